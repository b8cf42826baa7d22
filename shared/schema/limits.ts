const MIB = 1024 * 1024;

export const LIMITS = {
  requestBytes: 4 * MIB,
  /** Models, catalogues and summaries: below the 25 MiB that one KV value holds. */
  uploadBytes: 20 * MIB,
  settingsBytes: MIB / 4,
  outcomeBytes: MIB / 16,
  /** An order or a refund. With its costs and tax it still fits `eventBytes`. */
  orderBytes: MIB,
  orderLines: 1000,
  quantity: 1_000_000,
  /** One logged decision: below the 2 MB that a Durable Object's row holds. */
  eventBytes: 1.5 * MIB,
  pageBytes: 4 * MIB,
  pageEvents: 10_000,
  shards: 1024,
  /** What one Durable Object holds. */
  shardBytes: 10e9,
  nesting: 16,
  /** In any one list or object of a body. */
  entries: 20_000,
  requestItems: 10_000,
  catalogItems: 20_000,
  capacity: 100,
  features: 200,
  /** Columns of x. W grows with their square. */
  columns: 300,
  nameLength: 200,
  textLength: 1000,
  price: 1e12,
  featureMagnitude: 1e18,
} as const;
