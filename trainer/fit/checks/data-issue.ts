export type IssueCode =
  | "unknown_feature"
  | "too_few_decisions"
  | "no_purchases"
  | "only_purchases"
  | "fixed_prices"
  | "price_unit"
  | "collinear"
  | "separation"
  | "rising_demand";

/** Something wrong with the data. It is `grave` when no sound model can come of it. */
export type DataIssue = { code: IssueCode; message: string; grave?: boolean };

/** Fewer decisions than this show almost any issue by chance. */
export const FEW_DECISIONS = 30;

/** Issues that a simulation or a small sample of a sound market may show, and that more data mends. */
export const PASSING_ISSUES: IssueCode[] = ["no_purchases", "only_purchases", "fixed_prices"];
