import { PdpaError } from '../errors/errors.ts'
import { JMS } from './amqp/declaration.ts'
import type { CarrierTechnology } from './carrier.ts'
import type { CarrierDeclaration, CarrierUse, Traits } from './declaration.ts'
import { EVENT_REQUESTOR } from './event-requestor.ts'
import { FILE } from './file/declaration.ts'
import { GRPC } from './grpc/declaration.ts'
import { RESTCLIENT, RESTREQUESTOR } from './http/declaration.ts'
import { KAFKA } from './kafka/declaration.ts'
import { MQTT } from './mqtt/declaration.ts'
import { PERIODIC } from './periodic.ts'
import { RESTSERVER } from './rest-server/declaration.ts'
import { WEBSOCKET } from './websocket/declaration.ts'

/** By label. Each also has a schema for its parameters, in `schemas/carriers/`. */
const CARRIERS = new Map(
  Object.entries({
    EVENT_REQUESTOR,
    FILE,
    GRPC,
    JMS,
    KAFKA,
    MQTT,
    PERIODIC,
    RESTCLIENT,
    RESTREQUESTOR,
    RESTSERVER,
    WEBSOCKET,
  }),
)

export function declarationOf(label: string): CarrierDeclaration {
  const declaration = CARRIERS.get(label)
  if (!declaration) throw new PdpaError('unsupported', `the carrier ${label} is not supported`)
  return declaration
}

export function traitsOf({ carrier, side }: Pick<CarrierUse, 'carrier' | 'side'>): Traits {
  return declarationOf(carrier.label).traits?.(carrier.parameters, side) ?? {}
}

export async function loadCarrier(label: string): Promise<CarrierTechnology> {
  return declarationOf(label).load()
}
