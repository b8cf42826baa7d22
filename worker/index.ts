import { createApp } from "./app.js";

export { TjapEventShard } from "./events/event-shard.js";
export { TjapReplays } from "./events/replays.js";
export type { TjapEnv } from "./platform/env.js";
export { TjapRegistry } from "./registry/registry.js";
export { createApp };

/**
 * The whole Worker, for a deployment that serves nothing else.
 *
 * @example
 * export { default, TjapEventShard, TjapRegistry, TjapReplays } from "tjap/worker";
 */
export default createApp();
