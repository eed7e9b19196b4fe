import type { CarrierTechnology } from './carrier.ts'

/** Feeds each event back into the engine, by being its own reply. */
export const eventRequestor: CarrierTechnology = {
  openOutput: async () => ({
    concurrency: Number.POSITIVE_INFINITY,
    idempotent: true,
    call: async ({ payload }) => payload,
    problem: async () => undefined,
    close: async () => undefined,
  }),
}
