import { fnv32a, mix32 } from "./hash.js";

/** Uniform on [0, 1). */
export type Random = () => number;

/** The sfc32 generator. The same seed gives the same stream in every runtime. */
export function createRandom(seed: string | number): Random {
  let a = mix32(fnv32a(`a${seed}`));
  let b = mix32(fnv32a(`b${seed}`));
  let c = mix32(fnv32a(`c${seed}`));
  let counter = 1;
  const next = (): number => {
    const result = (a + b + counter++) | 0;
    a = b ^ (b >>> 9);
    b = (c + (c << 3)) | 0;
    c = (((c << 21) | (c >>> 11)) + result) | 0;
    return (result >>> 0) / 2 ** 32;
  };
  for (let i = 0; i < 12; i++) next();
  return next;
}

/** A standard normal, by Box and Muller. */
export function normal(random: Random): number {
  return Math.sqrt(-2 * Math.log(1 - random())) * Math.cos(2 * Math.PI * random());
}

/** `count` distinct indices below `size`, in random order. */
export function sampleIndices(random: Random, size: number, count: number = size): number[] {
  const indices = Array.from({ length: size }, (_, i) => i);
  const taken = Math.min(count, size);
  for (let i = 0; i < taken; i++) {
    const j = i + Math.floor(random() * (size - i));
    [indices[i], indices[j]] = [indices[j], indices[i]];
  }
  return indices.slice(0, taken);
}

/** At most `most` indices below `size`, evenly spaced: a sample that needs no seed. */
export function spacedIndices(size: number, most: number): number[] {
  const count = Math.min(size, most);
  return Array.from({ length: count }, (_, i) => Math.floor((i * size) / count));
}
