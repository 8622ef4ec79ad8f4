// The documented rules, worked out on the description of a hierarchy rather than on real classes.
const { chainOf, reachesSuper } = require('./programs.js');

class Model {
  constructor(classes) {
    this.classes = classes;
    this.clear();
  }

  clear() {
    this.doubles = { instance: new Map(), static: new Map() };
  }

  register(id, double) {
    this.doubles[double.side].set(id, double);
  }

  /** Gives the instance, and the log of the real code that ran. */
  construct(id) {
    const chain = chainOf(this.classes, id);
    const replacedAt = chain.findIndex(
      (shape) => this.doubles.instance.get(shape.id)?.partial === false,
    );
    const real = replacedAt < 0 ? chain : chain.slice(0, replacedAt);
    const log = real.reduceRight((inner, shape, depth) => {
      const [field, defaults, body] = [
        ['field', shape.hasField],
        ['default', shape.hasConstructor],
        ['body', shape.hasConstructor],
      ].map(([what, has]) => (has ? [`${what} ${shape.id}`] : []));
      const isBase = depth === chain.length - 1 && !shape.builtIn;
      return isBase ? [...field, ...defaults, ...body] : [...defaults, ...inner, ...field, ...body];
    }, []);
    return { instance: { id, replacedAt }, log };
  }

  call({ id, replacedAt = -1 }, side, key, argument, from = 0) {
    const chain = chainOf(this.classes, id);
    const home = chain.findIndex((shape, depth) => depth >= from && shape[side][key]);
    const doubles = chain
      .slice(0, home + 1)
      .flatMap((shape) => this.doubles[side].get(shape.id) ?? []);
    const nearest = doubles.find((double) => !double.partial || double.keys.includes(key));

    if (nearest?.keys.includes(key)) return `double ${nearest.label}.${key}:${argument}`;
    const isStandInMember = replacedAt >= 0 && home >= replacedAt;
    if (nearest || (isStandInMember && doubles.length > 0)) throw { code: 'CLASSY_MISSING_MEMBER' };
    if (isStandInMember) throw { code: 'CLASSY_STALE_STAND_IN' };

    const own = `real ${chain[home].id}.${key}:${argument}`;
    if (!reachesSuper(this.classes, chain[home], side, key)) return own;
    return `${own}>${this.call({ id, replacedAt }, side, key, argument, home + 1)}`;
  }
}

module.exports = { Model };
