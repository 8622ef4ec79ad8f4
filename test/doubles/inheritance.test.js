const { scenario } = require('../helpers/scenario.js');

const files = {
  'family.js': `
    import { EventEmitter } from 'node:events';
    export class Parent extends EventEmitter {
      static table = 'parent';
      static find() { return 'parent'; }
      built = 'parent';
      inherited() { return 'parent'; }
      overridden() { return 'parent'; }
      get size() { return 'parent'; }
    }
    export class Child extends Parent {
      static own() { return 'child>' + super.find(); }
      field = 'child';
      #secret = 'child';
      constructor(...args) {
        super(...args);
        this.assigned = 'child';
        this.inherited = this.inherited.bind(this);
      }
      overridden() { return this.#secret + '>' + super.overridden(); }
      get secret() { return this.#secret; }
      set secret(value) { this.#secret = value; }
    }
    export class Sibling extends Parent { field = 'sibling'; }`,
};

scenario(
  'a double for a subclass covers what it inherits, and nothing else',
  { files },
  async ({ assert, load, registerProxy, registerStaticProxy }) => {
    const { Child, Parent, Sibling } = await load('./family.js');
    const older = new Child();
    registerProxy(Child, { inherited: () => 'double', size: 'double', emit: () => 'double' });
    registerStaticProxy(Child, { find: () => 'double', table: 'double' });
    const answers = (instance) => [
      instance.inherited(),
      instance.size,
      instance.emit('event'),
      instance.constructor.find(),
      instance.constructor.table,
    ];
    for (const child of [new Child(), older])
      assert.deepEqual(answers(child), Array(5).fill('double'));
    for (const real of [new Parent(), new Sibling()])
      assert.deepEqual(answers(real), ['parent', 'parent', false, 'parent', 'parent']);
  },
);

scenario(
  "with a double for a parent, the subclass's own code stays real",
  { files },
  async ({ assert, load, registerProxy, registerStaticProxy }) => {
    const { Child, Parent, Sibling } = await load('./family.js');
    const older = new Child();
    const built = [];
    const say = () => 'double';
    registerProxy(
      Parent,
      { inherited: say, overridden: say, emit: say, size: 'double' },
      { onConstruct: (...args) => built.push(args) },
    );
    registerStaticProxy(Parent, { find: say, table: 'double' });

    const [child, sibling] = [new Child(1, 2), new Sibling(3)];
    assert.deepEqual(built, [[1, 2], [3]]);
    assert.ok(child instanceof Child);
    assert.deepEqual(
      [child.field, child.assigned, child.built, sibling.field, sibling.built],
      ['child', 'child', undefined, 'sibling', undefined],
    );
    for (const instance of [child, older]) {
      instance.secret = 'own';
      assert.deepEqual(
        [instance.overridden(), instance.inherited(), instance.emit(), instance.size],
        ['own>double', 'double', 'double', 'double'],
      );
    }
    assert.deepEqual(
      [Child.own(), Child.find(), Child.table],
      ['child>double', 'double', 'double'],
    );
    Sibling.table = 'sibling';
    assert.deepEqual([Sibling.table, Parent.table], ['sibling', 'double']);
  },
);

scenario(
  'the nearest double wins, in either order of registering',
  { files },
  async ({ assert, clear, load, registerProxy, registerStaticProxy }) => {
    const { Child, Parent, Sibling } = await load('./family.js');
    const older = new Child();
    for (const order of [
      [Parent, Child],
      [Child, Parent],
    ]) {
      for (const Class of order) {
        registerProxy(Class, { inherited: () => Class.name, emit: () => Class.name });
        registerStaticProxy(Class, { find: () => Class.name, table: Class.name });
      }
      for (const [instance, name] of [
        [new Child(), 'Child'],
        [older, 'Child'],
        [new Sibling(), 'Parent'],
      ]) {
        const { constructor } = instance;
        assert.deepEqual(
          [instance.inherited(), instance.emit(), constructor.find(), constructor.table],
          Array(4).fill(name),
        );
      }
      clear();
    }
    registerProxy(Parent, { inherited: () => 'Parent', emit: () => 'Parent' });
    registerProxy(Child, { emit: () => 'Child' }, { partial: true });
    assert.deepEqual(
      [new Child().inherited(), new Child().emit(), new Child().field],
      ['Parent', 'Child', 'child'],
    );
  },
);

scenario(
  "instances of a real subclass do not share state through the parent's double",
  ({ assert, registerProxy }) => {
    class Base {
      handle() {}
    }
    class User extends Base {
      constructor(isAdmin) {
        super();
        if (isAdmin) this.admin = true;
        this.items ??= [];
        this.handle = () => 'own';
      }
    }
    const double = registerProxy(Base, { handle: () => 'double' });
    const [admin, guest] = [new User(true), new User(false)];
    assert.deepEqual(
      [admin.admin, double.admin, guest.admin, 'admin' in guest],
      [true, true, undefined, false],
    );
    assert.notEqual(admin.items, guest.items);
    assert.deepEqual([guest.handle(), new Base().handle()], ['own', 'double']);
  },
);

scenario('an inherited static can be passed as a callback', ({ assert, registerStaticProxy }) => {
  class Model {
    static find() {
      return 'real';
    }
  }
  class User extends Model {}
  registerStaticProxy(User, { find: () => 'double' });
  assert.deepEqual([...[1].map(User.find), ...[1].map(Model.find)], ['double', 'real']);
});
