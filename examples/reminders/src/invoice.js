class Money {
  constructor(cents) {
    this.cents = cents;
  }

  toString() {
    return (this.cents / 100).toFixed(2);
  }
}

class Invoice {
  constructor(customer, cents) {
    this.customer = customer;
    this.total = new Money(cents);
  }

  static overdue() {
    throw new Error('This would query the database.');
  }
}

module.exports = { Invoice, Money };
