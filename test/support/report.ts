/** A report as the job would upload it, for states that real traffic reaches only by accident. */
export function reportFor(market, arm) {
  const relative = { estimate: 0.1, lower: -0.1, upper: 0.3 };
  const lift = { estimate: 0.2, lower: -0.2, upper: 0.6, relative };
  const results = {
    ...{ weight: 0.5, visitors: 500, decisions: 500, purchases: 100, conversion: 0.2 },
    ...{ revenuePerVisitor: 2, profitPerVisitor: 1 },
  };
  const history = [1, 2].map((day) => ({
    time: `2020-01-0${day}T00:00:00.000Z`,
    visitors: 250 * day,
    lift,
  }));
  const lifts = { revenue: lift, profit: lift, conversion: lift };
  return {
    market,
    currency: "USD",
    generatedAt: new Date().toISOString(),
    experiment: {
      ...{ seed: "spring", coverage: 1, metric: "profit", confidence: 0.95 },
      arms: [
        { ...results, name: "control", lift: null, verdict: "control", history: [] },
        { ...results, name: arm, lift: lifts, verdict: "undecided", history },
      ],
      sampleRatio: { pValue: 1, mismatch: false },
    },
    health: {
      ...{ decisions: 1000, purchases: 200, pending: 0, explored: 0, withoutModel: 0 },
      ...{ withWarnings: 0, lateOutcomes: 0, orphanOutcomes: 0, ignoredOutcomes: 0 },
      lastDecisionAt: history[1].time,
    },
    notes: [],
  };
}
