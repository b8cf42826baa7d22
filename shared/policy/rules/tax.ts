type Taxed = { taxRate?: number };

/** The rate of tax in an item's price: its own, or else its market's. */
export function taxRateOf(item: Taxed, market: Taxed): number {
  return item.taxRate ?? market.taxRate ?? 0;
}

/** What one sale earns. A price includes tax and a cost does not. */
export function profitOf(sale: { price: number; cost?: number; taxRate?: number }): number {
  return sale.price / (1 + (sale.taxRate ?? 0)) - (sale.cost ?? 0);
}
