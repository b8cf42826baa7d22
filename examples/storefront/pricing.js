// Every call to tjap that a page makes.

/** An item as tjap takes it. With its list price in the request, the client can fall back. */
function itemOf({ id, price, cost, taxRate, fixed, features, stock }) {
  const money = { price: price / 100, cost: cost / 100, taxRate };
  return { id, ...money, fixed, features, available: stock > 0 };
}

/**
 * Both methods give `{ products, personalized, degraded }`, with the products at this shopper's
 * prices, and leave the newest hold on the shopper. A crawler's shopper has no `visitor`.
 *
 * @param {import("tjap/client").Client} tjap
 * @param {string} market
 */
export function createPricing(tjap, market) {
  function accept(answer, shopper, products) {
    if (answer.hold) shopper.hold = answer.hold;
    const isUnavailable = answer.warnings?.some(({ code }) => code === "prices_unavailable");
    const byId = new Map(products.map((product) => [product.id, product]));
    return {
      products: answer.items.map(({ id, price }) => ({
        ...byId.get(id),
        price: Math.round(100 * price),
      })),
      personalized: answer.personalized,
      degraded: answer.reason === "fallback" || isUnavailable,
    };
  }

  /** For a product page, the cart and the feed. With no visitor, tjap logs nothing. */
  async function prices(shopper, products) {
    const { visitor, hold, context } = shopper;
    const items = products.map(itemOf);
    return accept(await tjap.prices(market, { visitor, hold, context, items }), shopper, products);
  }

  /** The best `capacity` of the products in stock, in order. With no capacity, all of them. */
  async function shelf(shopper, products, capacity) {
    const { visitor, hold, context } = shopper;
    const inStock = products.filter(({ stock }) => stock > 0);
    if (!visitor || inStock.length === 0) return prices({}, inStock.slice(0, capacity));
    const items = inStock.map((product) => ({ ...itemOf(product), required: !capacity }));
    const request = { visitor, hold, context, items, capacity: capacity ?? items.length };
    return accept(await tjap.decide(market, request), shopper, products);
  }

  return { prices, shelf };
}
