import { PdpaError } from '../errors/errors.ts'
import type { CarrierTechnology } from './carrier.ts'

/** Each also has a schema for its parameters, in `schemas/carriers/`. */
const CARRIERS = new Map<string, () => Promise<CarrierTechnology>>([
  ['EVENT_REQUESTOR', async () => (await import('./event-requestor.ts')).eventRequestor],
  ['FILE', async () => (await import('./file/file.ts')).file],
  ['GRPC', async () => (await import('./grpc/grpc.ts')).grpc],
  ['KAFKA', async () => (await import('./kafka/kafka.ts')).kafka],
  ['RESTCLIENT', async () => (await import('./http/rest-client.ts')).restClient],
  ['RESTREQUESTOR', async () => (await import('./http/rest-requestor.ts')).restRequestor],
  ['RESTSERVER', async () => (await import('./rest-server/rest-server.ts')).restServer],
  ['WEBSOCKET', async () => (await import('./websocket/websocket.ts')).websocket],
])

export async function loadCarrier(label: string): Promise<CarrierTechnology> {
  const load = CARRIERS.get(label)
  if (!load) throw new PdpaError('unsupported', `the carrier ${label} is not supported`)
  return load()
}
