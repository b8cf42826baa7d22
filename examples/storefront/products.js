// What the shop sells. Money is in cents; prices include tax, and costs do not.
const FOOD_TAX = 0.13;
const STANDARD_TAX = 0.23;

export const CATEGORIES = new Map([
  ["filter", "Filter coffee"],
  ["espresso", "Espresso"],
  ["equipment", "Equipment"],
]);

function coffee(id, name, category, origin, roast, price, cost, stock = 10_000) {
  const large = id.endsWith("-500");
  const about = `${origin}, ${roast} roast`;
  const features = { origin, roast, large };
  const title = `${name}, ${large ? 500 : 250} g`;
  return { id, name: title, about, category, price, cost, taxRate: FOOD_TAX, stock, features };
}

/** `fixed`: the makers set these prices, so tjap may show the items but not reprice them. */
function equipment(id, name, about, price, cost, stock) {
  const terms = { price, cost, taxRate: STANDARD_TAX, fixed: true };
  return { id, name, about, category: "equipment", stock, ...terms };
}

export const PRODUCTS = [
  coffee("guji-500", "Guji", "filter", "Ethiopia", "light", 1499, 520),
  coffee("harrar-500", "Harrar", "espresso", "Ethiopia", "dark", 1499, 490),
  coffee("narino-500", "Nariño", "filter", "Colombia", "light", 1499, 470, 0),
  coffee("huila-500", "Huila", "filter", "Colombia", "medium", 1499, 450),
  coffee("guji-250", "Guji", "filter", "Ethiopia", "light", 1099, 280),
  coffee("narino-250", "Nariño", "filter", "Colombia", "light", 1099, 255),
  coffee("cerrado-500", "Cerrado", "espresso", "Brazil", "medium", 1399, 380),
  coffee("santos-500", "Santos", "espresso", "Brazil", "dark", 1399, 360),
  coffee("harrar-250", "Harrar", "espresso", "Ethiopia", "dark", 1049, 265),
  coffee("huila-250", "Huila", "filter", "Colombia", "medium", 1049, 245),
  coffee("cerrado-250", "Cerrado", "espresso", "Brazil", "medium", 1049, 210),
  coffee("santos-250", "Santos", "espresso", "Brazil", "dark", 1049, 200),
  equipment("dripper", "Dripper & filters", "Stoneware, for two cups", 2400, 1130, 10_000),
  equipment("mug", "Studio mug", "One of a small batch", 1850, 700, 3),
];

/** A line of every order, and on no shelf. */
export const DELIVERY = {
  id: "delivery",
  name: "Delivery",
  price: 390,
  cost: 305,
  taxRate: STANDARD_TAX,
};
