// The routes. Prices come from `pricing`, and sales go to the `till`.
import { randomUUID } from "node:crypto";
import { readFileSync } from "node:fs";
import { Hono } from "hono";
import { bodyLimit } from "hono/body-limit";
import { secureHeaders } from "hono/secure-headers";
import * as pages from "./pages.js";
import { CATEGORIES, DELIVERY, PRODUCTS } from "./products.js";
import { identifyShopper } from "./shopper.js";

const STYLE = readFileSync(new URL("style.css", import.meta.url), "utf8");
const HOME_SHELF = 4;
const MOST_UNITS = 99;
/** How long the checkout honours the cart as it was shown. */
const QUOTE_MS = 15 * 60_000;

const lineOf = ({ id, name, price, cost, taxRate }, quantity) => {
  return { item: id, name, quantity, price, cost, taxRate };
};

const ownerOf = ({ session: { account }, browser }) =>
  account ? `account:${account.name}` : browser;

const unitsOf = (text) => (/^\d{1,9}$/.test(text) ? Number(text) : null);

export function createShop({ pricing, till }) {
  const products = new Map(PRODUCTS.map((product) => [product.id, { ...product }]));
  const accounts = new Map();
  const entries = () => [...till.entries.values()];
  const app = new Hono();

  function takeFromStock({ lines }) {
    for (const { item, quantity } of lines) {
      if (products.has(item)) products.get(item).stock -= quantity;
    }
  }
  for (const entry of entries()) if (!entry.order) takeFromStock(entry);

  const show = (c, page, status = 200) => c.html(pages.layout(page, c.var.shopper.session), status);
  const refuse = (c, text, status) => show(c, pages.message(text), status);

  /** The shopper's orders, newest first, with the units of each line that were refunded. */
  function ordersOf(shopper) {
    const owners = [ownerOf(shopper), shopper.browser];
    const own = entries().filter(({ owner }) => owner && owners.includes(owner));
    return own
      .sort((a, b) => b.time - a.time)
      .map((order) => {
        const returned = entries().flatMap((entry) =>
          entry.order === order.id ? entry.lines : [],
        );
        const lines = order.lines.map((line) => {
          const same = returned.filter(({ item }) => item === line.item);
          return { ...line, refunded: same.reduce((sum, { quantity }) => sum + quantity, 0) };
        });
        return { ...order, lines };
      });
  }

  app.use(secureHeaders({ contentSecurityPolicy: { defaultSrc: ["'self'"] } }));
  app.use(bodyLimit({ maxSize: 10_000 }));
  app.get("/style.css", (c) => c.body(STYLE, 200, { "Content-Type": "text/css" }));

  app.get("/feed.xml", async (c) => {
    const priced = await pricing.prices({}, [...products.values()]);
    // A reader keeps a feed for hours, so its last copy is better than a stand-in.
    if (priced.degraded) return c.text("Prices are unavailable.", 503, { "Retry-After": "300" });
    const xml = pages.feed(priced.products, new URL(c.req.url).origin);
    return c.body(String(xml), 200, { "Content-Type": "application/xml; charset=utf-8" });
  });

  app.use(identifyShopper());
  app.notFound((c) => refuse(c, "There is no such page.", 404));

  app.get("/", async (c) => {
    const coffees = [...products.values()].filter(({ category }) => category !== "equipment");
    return show(c, pages.home(await pricing.shelf(c.var.shopper, coffees, HOME_SHELF)));
  });

  app.get("/categories/:id", async (c) => {
    const title = CATEGORIES.get(c.req.param("id"));
    if (!title) return c.notFound();
    const all = [...products.values()].filter(({ category }) => category === c.req.param("id"));
    const soldOut = all.filter(({ stock }) => stock <= 0);
    return show(c, pages.category(title, await pricing.shelf(c.var.shopper, all), soldOut));
  });

  app.get("/products/:id", async (c) => {
    const product = products.get(c.req.param("id"));
    if (!product) return c.notFound();
    return show(c, pages.product(await pricing.prices(c.var.shopper, [product])));
  });

  app.post("/cart", async (c) => {
    const { cart } = c.var.shopper.session;
    const form = await c.req.parseBody();
    const [product, units] = [products.get(form.item), unitsOf(form.add ?? form.set)];
    if (!product || units === null) return refuse(c, "Choose a product and a quantity.", 400);
    const quantity = units + (form.add ? (cart.get(product.id) ?? 0) : 0);
    const most = Math.min(product.stock, MOST_UNITS);
    if (quantity === 0) cart.delete(product.id);
    else if (most <= 0) return refuse(c, `${product.name} is sold out.`, 409);
    else if (quantity > most)
      return refuse(c, `${product.name}: we can send ${most} at most.`, 409);
    else cart.set(product.id, quantity);
    c.var.shopper.session.quote = undefined;
    return c.redirect("/cart", 303);
  });

  app.get("/cart", async (c) => {
    const { shopper } = c.var;
    const cart = new Map(shopper.session.cart);
    if (cart.size === 0) return show(c, pages.message("Your cart is empty."));
    const chosen = [...cart.keys()].map((id) => products.get(id));
    const priced = await pricing.prices(shopper, chosen);
    const lines = priced.products.map((product) => lineOf(product, cart.get(product.id)));
    const quote = { id: randomUUID(), lines: [...lines, lineOf(DELIVERY, 1)] };
    shopper.session.quote = { ...quote, until: Date.now() + QUOTE_MS };
    return show(c, pages.cart(quote, priced));
  });

  // Charges what the cart showed, from the shop's own record. It waits for tjap in nothing.
  app.post("/checkout", async (c) => {
    const { visitor, hold, session } = c.var.shopper;
    const { id } = await c.req.parseBody();
    // The quote's id becomes the order's, so a second click finds the first one's order.
    if (till.entries.has(id)) return c.redirect(`/orders/${id}`, 303);
    const { quote } = session;
    if (!quote || quote.id !== id || quote.until < Date.now()) {
      return refuse(c, "That page is out of date. Please check your cart again.", 409);
    }
    const { lines } = quote;
    const short = lines.find(({ item, quantity }) => quantity > products.get(item)?.stock);
    if (short) return refuse(c, `${short.name} has just sold out. Please change your cart.`, 409);
    // A real shop takes the payment here.
    till.record({ id, owner: ownerOf(c.var.shopper), visitor, hold, lines });
    takeFromStock(quote);
    session.cart.clear();
    return c.redirect(`/orders/${id}`, 303);
  });

  const orderOf = (c) => ordersOf(c.var.shopper).find(({ id }) => id === c.req.param("id"));

  app.get("/orders/:id", (c) => {
    const order = orderOf(c);
    return order ? show(c, pages.order(order, randomUUID())) : c.notFound();
  });

  app.post("/orders/:id/refunds/:refund{[\\da-f-]{36}}", async (c) => {
    const form = await c.req.parseBody();
    const [order, id, quantity] = [orderOf(c), c.req.param("refund"), unitsOf(form.quantity)];
    if (!order) return c.notFound();
    if (!till.entries.has(id)) {
      const { refunded, ...line } = order.lines.find(({ item }) => item === form.item) ?? {};
      if (!(quantity > 0 && quantity <= line.quantity - refunded)) {
        return refuse(c, "The order does not have that many left to return.", 400);
      }
      till.record({ id, order: order.id, lines: [{ ...line, quantity }] });
    }
    return c.redirect(`/orders/${order.id}`, 303);
  });

  app.get("/account", (c) => {
    const { shopper } = c.var;
    return show(c, pages.account(shopper.session.account, ordersOf(shopper)));
  });

  // Stands for the shop's own login: this one asks for no password.
  app.post("/login", async (c) => {
    const { session, browser } = c.var.shopper;
    const form = await c.req.parseBody();
    const name = typeof form.name === "string" ? form.name.trim() : "";
    if (!name || name.length > 60) return refuse(c, "Give a name of up to 60 characters.", 400);
    // An account keeps the visitor id that it was opened with. A new id would draw a new arm once
    // the hold ran out, and the test would count one shopper as two.
    if (!accounts.has(name)) accounts.set(name, { name, visitor: browser });
    session.account = accounts.get(name);
    return c.redirect("/account", 303);
  });

  app.post("/logout", (c) => {
    c.var.shopper.session.account = undefined;
    return c.redirect("/account", 303);
  });

  return app;
}
