const { ghost, isInitialized, lazy } = require('classy/lazy');

class Catalogue {
  #authors = new Map([[7, { name: 'Anonymous' }]]);
  constructor() {
    console.log('opening the catalogue');
  }
  find(id) {
    return this.#authors.get(id);
  }
}

class Author {
  link() {
    return `/authors/${this.id}`;
  }
}

const catalogue = lazy(Catalogue, () => new Catalogue());
const author = ghost(Author, (self) => Object.assign(self, catalogue.find(self.id)), {
  known: { id: 7 },
});

console.log(author.link(), isInitialized(author), isInitialized(catalogue));
console.log(author.name, isInitialized(author), isInitialized(catalogue));
