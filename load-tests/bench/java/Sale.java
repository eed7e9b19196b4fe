/** The input, and the two outputs that add a field to it. Jackson binds the public fields. */
public class Sale {
  static final String[] ITEMS = {"fuel", "bread", "tyres"};

  public long id;
  public String branch;
  public String item;
  public double amount;

  /** The same as `fieldsOf` in workloads.js, against which the outputs are checked. */
  static Sale numbered(long id, int keys) {
    var sale = new Sale();
    sale.id = id;
    sale.branch = "branch-" + id % keys;
    sale.item = ITEMS[(int) (id % ITEMS.length)];
    sale.amount = id * 7919 % 100_000 / 100.0;
    return sale;
  }

  Sale() {}

  Sale(Sale other) {
    id = other.id;
    branch = other.branch;
    item = other.item;
    amount = other.amount;
  }

  public static class Counted extends Sale {
    public long count;

    Counted(Sale sale, long count) {
      super(sale);
      this.count = count;
    }
  }

  public static class Priced extends Sale {
    public long cents;

    Priced(Sale sale) {
      super(sale);
      cents = Math.round(amount * 100);
    }
  }
}
