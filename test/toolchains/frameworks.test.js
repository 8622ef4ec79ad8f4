const path = require('node:path');
const test = require('ava');
const ts = require('typescript');
const { snippetsOf } = require('../helpers/manual.js');
const { output, project } = require('../helpers/project.js');
const { devDependencies } = require('./tools/frameworks/package.json');

async function run(t, files, main = 'main.js') {
  const app = project(t, files);
  for (const name of Object.keys(devDependencies))
    app.link(path.join(__dirname, 'tools/frameworks/node_modules', name), `node_modules/${name}`);
  t.is(output(t, await app.node([main])), 'done');
}

const compiled = (head, body) =>
  ts.transpileModule(
    `import 'reflect-metadata';
    import * as assert from 'node:assert/strict';
    ${head}
    import { Security, configure, intercept } from 'classy/intercept';
    let isGranted = true;
    configure({ security: { isGranted: () => isGranted } });
    const Clerk = () => Security({ roles: 'clerk' });
    const isChecked = (call) => {
      call();
      isGranted = false;
      assert.throws(call, { code: 'CLASSY_ACCESS_DENIED' });
      isGranted = true;
    };
    (async () => { ${body} })().then(() => console.log('done'));`,
    {
      compilerOptions: {
        experimentalDecorators: true,
        emitDecoratorMetadata: true,
        target: 'es2022',
        module: 'commonjs',
      },
    },
  ).outputText;

const NEST = `import { Injectable, Module } from '@nestjs/common';\nimport { NestFactory } from '@nestjs/core';`;
const SERVICE = `class Refunds { constructor(readonly ledger: Ledger) {} pay() {} }`;
const CHECKS = `
  assert.ok(get(Refunds) === get(Refunds) && get(Refunds).ledger instanceof Ledger);
  isChecked(() => get(Refunds).pay());`;

/** Each takes a function that puts Security beside another decorator. */
const FRAMEWORKS = {
  tsyringe: [
    `import { container, injectable, singleton } from 'tsyringe';`,
    (both) => `
      @injectable() class Ledger {}
      ${both('@singleton()')} ${SERVICE}
      const get = (type) => container.resolve(type); ${CHECKS}`,
  ],
  inversify: [
    `import { Container, injectable } from 'inversify';`,
    (both) => `
      @injectable() class Ledger {}
      ${both(`@injectable('Singleton')`)} ${SERVICE}
      const container = new Container({ autobind: true });
      container.bind(Refunds).toSelf();
      const get = (type) => container.get(type); ${CHECKS}`,
  ],
  Nest: [
    NEST,
    (both) => `
      @Injectable() class Ledger {}
      ${both('@Injectable()')} ${SERVICE}
      @Module({ providers: [Ledger, Refunds] }) class App {}
      const app = await NestFactory.createApplicationContext(App, { logger: false });
      const get = (type) => app.get(type); ${CHECKS}`,
  ],
};

for (const [name, [head, body]] of Object.entries(FRAMEWORKS)) {
  test(`a class with Security works in ${name}, whichever decorator is first`, async (t) => {
    for (const both of [(other) => `@Clerk() ${other}`, (other) => `${other} @Clerk()`])
      await run(t, { 'main.js': compiled(head, body(both)) });
  });
}

test("beside TypeORM's columns Security is refused as a decorator, and through intercept it loses none", async (t) => {
  const head = `import { Column, DataSource, Entity, PrimaryColumn } from 'typeorm';`;
  const body = `
    assert.throws(() => { @Clerk() class Refused { @Column() sum: number; } }, { code: 'CLASSY_INVALID_ARGUMENT' });
    abstract class Owned { @Column() owner: string; pay() {} }
    class Address { @Column() city: string; }
    @Entity() class Refund extends Owned { @PrimaryColumn() id: number; @Column(() => Address) address: Address; }
    for (const type of [Owned, Address, Refund]) intercept(type, [Clerk()]);
    const source = await new DataSource({ type: 'sqljs', entities: [Refund], synchronize: true }).initialize();
    await source.manager.save(Object.assign(new Refund(), { id: 1, owner: 'ann', address: { city: 'Oslo' } }));
    assert.deepEqual(await source.query('select * from refund'), [{ id: 1, owner: 'ann', addressCity: 'Oslo' }]);
    const [found] = await source.getRepository(Refund).find();
    isChecked(() => found.pay());`;
  await run(t, { 'main.js': compiled(head, body) });
});

test('a lazy object or a ghost that Nest provides stays unbuilt until it is used', async (t) => {
  const head = `${NEST}\nimport { ghost, isInitialized, lazy } from 'classy/lazy';`;
  const body = `
    class Index { size = 3; }
    class Author { name: string; }
    class Warm { isWarm = false; onModuleInit() { this.isWarm = true; } }
    const [index, warm] = [lazy(Index, () => new Index()), lazy(Warm, () => new Warm())];
    const author = ghost(Author, (self) => void (self.name = 'a'));
    @Injectable() class Search { constructor(readonly index: Index) {} }
    const values = [[Index, index], [Author, author], [Warm, warm]];
    @Module({ providers: [Search, ...values.map(([provide, useValue]) => ({ provide, useValue }))] }) class App {}
    const app = await NestFactory.createApplicationContext(App, { logger: false });
    const search = app.get(Search);
    await app.close();
    assert.deepEqual([isInitialized(index), isInitialized(author)], [false, false]);
    assert.deepEqual([search.index.size, warm.isWarm], [3, true]);`;
  await run(t, { 'main.js': compiled(head, body) });
});

test("the manual's OpenTelemetry recipe counts and times calls, with no argument in it", async (t) => {
  const recipe = snippetsOf('docs/cache.md').find(({ code }) => code.includes('@opentelemetry'));
  const main = `
    import assert from 'node:assert/strict';
    import { metrics } from '@opentelemetry/api';
    import { MeterProvider, MetricReader } from '@opentelemetry/sdk-metrics';
    import { cachePool, configureCache } from 'classy/cache';
    const reader = new MetricReader();
    metrics.setGlobalMeterProvider(new MeterProvider({ readers: [reader] }));
    await import('./recipe.mjs');

    let now = 0;
    const fail = (key) => { throw Object.assign(new Error('no ' + key), { code: 'EDOWN' }); };
    const down = { name: 'down', get: fail, set: fail, claim: fail, delete: fail };
    configureCache({ clock: () => now, pools: { default: { ttl: 1, stale: { ttl: 60 } }, broken: { layers: [down] } } });
    for (const load of [() => 1, () => 2]) await cachePool().getOrSet('secret', load);
    now += 2000;
    assert.equal(await cachePool().getOrSet('secret', () => Promise.reject(new Error('secret'))), 1);
    await cachePool('broken').get('secret');

    const [calls, errors] = (await reader.collect()).resourceMetrics.scopeMetrics[0].metrics;
    const counts = Object.fromEntries(calls.dataPoints.filter(({ attributes }) => attributes.pool === 'default').map(({ attributes, value }) => [attributes.type, value.count]));
    assert.deepEqual(counts, { miss: 2, hit: 1, stale: 1 });
    assert.ok(calls.dataPoints.every(({ value }) => value.sum > 0));
    assert.ok(errors.dataPoints.some(({ attributes }) => attributes.layer === 'down' && attributes.code === 'EDOWN'));
    assert.doesNotMatch(JSON.stringify([calls, errors]), /secret/);
    console.log('done');`;
  await run(t, { 'recipe.mjs': recipe.code, 'main.mjs': main }, 'main.mjs');
});
