class Clock {
  hour() {
    return new Date().getHours();
  }
}

exports.greeting = () => (new Clock().hour() < 12 ? 'Good morning' : 'Good day');
