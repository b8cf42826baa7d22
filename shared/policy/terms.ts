/**
 * All that an item's price depends on in the scopes `visitor` and `market`, besides the model, the
 * item and the rules. Whoever keeps the terms and the model keeps every price.
 */
export type Terms = {
  /** The context as the model reads it: pairs of a feature's position and its value or level. */
  context: number[];
  /** The market's capacity, which sizes the usual shelf of an item that the model has not seen. */
  capacity: number;
  /** The share of items that take a random price, and the seed that picks them and their prices. */
  exploration: { rate: number; seed: string };
};
