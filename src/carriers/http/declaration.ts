import type { JsonObject } from '../../text/json.ts'
import type { CarrierDeclaration, Traits } from '../declaration.ts'
import { checkRestClient, checkRestRequestor } from './rules.ts'
import { addressTags, allTags } from './tags.ts'

const requestTraits = (parameters: JsonObject): Traits => ({
  cloudEventPrefix: 'ce-',
  tags: allTags(parameters),
  addressProperties: (isPublicHeader) => addressTags(parameters, isPublicHeader),
})

/** Its input has no shadow, since what a poll takes may be gone for the replica that should have had it. */
export const RESTCLIENT: CarrierDeclaration = {
  load: async () => (await import('./rest-client.ts')).restClient,
  check: checkRestClient,
  traits: requestTraits,
}

export const RESTREQUESTOR: CarrierDeclaration = {
  load: async () => (await import('./rest-requestor.ts')).restRequestor,
  check: checkRestRequestor,
  traits: (parameters) => ({ ...requestTraits(parameters), peerMode: 'requestor', sharesParameters: true }),
}
