import type { CarrierTechnology } from './carrier.ts'
import type { CarrierDeclaration } from './declaration.ts'

/** Feeds each event back into the engine, by being its own reply. */
const eventRequestor: CarrierTechnology = {
  openOutput: async () => ({
    feedsBack: true,
    idempotent: true,
    call: async ({ payload }) => payload,
    problem: async () => undefined,
    close: async () => undefined,
  }),
}

export const EVENT_REQUESTOR: CarrierDeclaration = {
  load: async () => eventRequestor,
  traits: () => ({ peerMode: 'requestor', feedsBack: true }),
}
