// Zod tries `new Function` when its first schema is made, which the page's content policy reports as
// a violation. So this is imported before anything that makes one.
import { config } from "zod";

config({ jitless: true });
