const { clear, registerProxy } = require('classy');

afterEach(clear);

test('sends a welcome mail', () => {
  const mailer = registerProxy('Mailer', { send: jest.fn(() => 'sent') });
  expect(require('./signup.js').signUp('new@example.com')).toBe('sent');
  expect(mailer.send).toHaveBeenCalledWith('new@example.com');
});

test('is real again after clear()', () => {
  expect(() => require('./signup.js').signUp('new@example.com')).toThrow('would send mail');
});
