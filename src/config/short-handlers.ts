// Reads the entries of the short config's `inputs`, `outputs` and `services`.

import { traitsOf } from '../carriers/carriers.ts'
import {
  byName,
  credentialsIn,
  millisIn,
  type Role,
  type ShortCarrier,
  type ShortContext,
  tlsProperties,
} from '../carriers/short-form.ts'
import { SHORT_FORMS } from '../carriers/short-forms.ts'
import type { Report } from '../errors/diagnostics.ts'
import { literally } from '../text/characters.ts'
import type { DocumentNode, Draft } from '../text/document.ts'
import type { Envelope } from '../text/envelope.ts'
import { NAME_MEMBER } from '../text/envelope.ts'
import type { JsonObject } from '../text/json.ts'
import { type Handler, type Reading, readHandler, textIn } from './handlers.ts'
import type { SchemaProblem } from './json-schema.ts'
import { checkEnvelope, envelopeIn, formatOf, skipOrEvent } from './short-envelopes.ts'

export interface ShortScope extends Pick<ShortContext, 'path'> {
  readonly report: Report
  /** What the schema has found within the member at this path of the config. It has been reported. */
  faultsIn(...path: string[]): SchemaProblem[]
}

const FORMATS: Readonly<Record<string, readonly [protocol: string, mediaType: string]>> = {
  json: ['JSON', 'application/json'],
  cloudevents: ['JSON', 'application/cloudevents+json'],
  avro: ['AVRO', 'application/avro'],
  yaml: ['YAML', 'application/yaml'],
  xml: ['XML', 'application/xml'],
}

const BACKOFF_MS = 1000

/** A handler that is too broken to check further is undefined. */
export function readShortSection(config: DocumentNode, role: Role, scope: ShortScope): (Handler | undefined)[] {
  return config
    .get(`${role}s`)
    .members()
    .flatMap((entry) => readShortHandler(entry, role, scope))
}

/** The handler, and its peer if it has one. */
function readShortHandler(entry: DocumentNode, role: Role, scope: ShortScope): (Handler | undefined)[] {
  const { report, path } = scope
  const side = role === 'input' ? role : 'output'
  const faults = scope.faultsIn(`${role}s`, entry.name)
  // A carrier that seems to be missing may only be misspelt.
  const section = carrierSection(entry, role, faults.length > 0, report)
  const form = section && SHORT_FORMS[role][section.name]
  if (!section || !form || faults.some(({ unknown }) => !unknown)) return [undefined]

  const [protocol, mediaType] = FORMATS[formatOf(entry)] as (typeof FORMATS)[string]
  let isRefused = false
  const refuse: ShortContext['refuse'] = ({ name, at }, problem, hint) => {
    isRefused = true
    report.error('bad-setting', `"${name}" ${problem}`, at, hint)
  }
  const context: ShortContext = { side, mediaType, splits: entry.get('split').present, path, refuse }
  const members = {
    ...(role === 'service' && { timeout: entry.get('timeout'), body: entry.get('body') }),
    ...byName(section),
  }
  const carrier = form(role === 'service' ? section.derive(members) : section, context)
  const sandbox = entry.get('sandbox')
  const inSandbox = sandbox.present ? form(section.derive({ ...members, ...byName(sandbox) }), context) : undefined
  const peer = carrier.peer && { ...carrier.peer, name: `${entry.name} ${side === 'input' ? 'replies' : 'fed back'}` }
  const draft = {
    ...(side === 'input' ? inputMembers(entry) : outputMembers(entry)),
    ...pairing(carrier, peer?.name),
    carrierTechnologyParameters: section.derive({ carrierTechnology: carrier.label, parameters: carrier.parameters }),
    eventProtocolParameters: { eventProtocol: protocol, parameters: protocolParameters(entry, context) },
    headers: entry.get('apexHeaders').or(false),
    sandbox: sandbox.derive(inSandbox?.parameters),
    // An upgrade compares handlers by their nodes, which so must hold all that was said.
    said: entry,
  }
  const envelope = envelopeIn(entry, side, refuse)
  const own = isRefused ? undefined : readHandler(entry.derive(draft), side, report)
  if (!own) return [undefined]

  const events = namesIn(entry.get('events'))
  const { feedsBack } = traitsOf(own)
  const handler: Handler = {
    ...own,
    ...(side === 'input' && { eventNames: eventNamesIn(entry.get('event'), envelope) }),
    filter: filterFor(events),
    envelope: feedsBack ? { nameMember: NAME_MEMBER } : envelope,
    javaProperties: carrier.tls,
    tagsAreFields: true,
    ...(role === 'service' && asService(own, entry, carrier, inSandbox)),
  }
  checkEnvelope(handler, entry, refuse)
  if (!peer) return [handler]

  const ofPeer = {
    ...pairing(carrier, entry.name),
    headers: false,
    eventProtocolParameters: { eventProtocol: 'JSON' },
  }
  const node = entry.derive({
    [peer.name]: { ...ofPeer, carrierTechnologyParameters: { carrierTechnology: carrier.label } },
  })
  const other = readHandler(node.get(peer.name), side === 'input' ? 'output' : 'input', report)
  const takes = feedsBack
    ? { eventNames: events, envelope: { choice: { by: NAME_MEMBER } } }
    : { filter: filterFor(peer.events ? namesIn(peer.events) : []) }
  return [handler, other && { ...other, ...takes }]
}

function asService(own: Handler, entry: DocumentNode, usual: ShortCarrier, inSandbox?: ShortCarrier): Partial<Handler> {
  const more = ({ ofService = {} }: ShortCarrier): JsonObject => entry.derive(ofService).value as JsonObject
  const changes = Object.entries(inSandbox ? more(inSandbox) : {}).filter(
    ([name, value]) => value !== more(usual)[name],
  )
  const retry = entry.get('retry')
  const backoffMs = Number(millisIn(retry.get('backoff')).or(BACKOFF_MS).value)
  return {
    service: true,
    carrier: { ...own.carrier, parameters: { ...own.carrier.parameters, ...more(usual) } },
    sandbox: own.sandbox && { ...own.sandbox, ...Object.fromEntries(changes) },
    retry: retry.present ? { attempts: Number(retry.get('attempts').value), backoffMs } : undefined,
  }
}

/** The one member that names a carrier. */
function carrierSection(
  entry: DocumentNode,
  role: Role,
  isExplained: boolean,
  report: Report,
): DocumentNode | undefined {
  const carriers = Object.keys(SHORT_FORMS[role])
  const [section, second] = entry.members().filter(({ name }) => carriers.includes(name))
  if (!section && !isExplained)
    report.error('bad-setting', `${role} "${entry.name}" has no carrier`, entry.at, `add one of ${carriers.join(', ')}`)
  if (section && second) {
    const problem = `${role} "${entry.name}" has both "${section.name}" and "${second.name}"`
    report.error('bad-setting', problem, second.at, 'give each an entry of its own')
  }
  return second ? undefined : section
}

const namesIn = (list: DocumentNode): string[] => list.items().flatMap((item) => textIn(item) ?? [])

function filterFor(names: readonly string[]): RegExp | undefined {
  return names.length > 0 ? new RegExp(`^(?:${names.map(literally).join('|')})$`) : undefined
}

/** How a record becomes events. A command that opens no carrier can use this even where a carrier's variables are not set. */
export function readingsOf({
  short,
  inputs,
}: {
  short?: DocumentNode
  inputs: readonly Handler[]
}): Map<string, Reading> {
  if (!short) return new Map(inputs.map((input) => [input.name, input]))
  const readingIn = (entry: DocumentNode): Reading => {
    const envelope = envelopeIn(entry, 'input', () => undefined)
    const protocol = { label: FORMATS[formatOf(entry)]?.[0] ?? 'JSON', parameters: {} }
    const headers = entry.get('apexHeaders').value === true
    return { protocol, headers, envelope, eventNames: eventNamesIn(entry.get('event'), envelope) }
  }
  return new Map(
    short
      .get('inputs')
      .members()
      .map((entry) => [entry.name, readingIn(entry)]),
  )
}

function eventNamesIn(event: DocumentNode, { choice }: Envelope): string[] {
  if (!choice) return namesIn(event)
  const { map, otherwise } = choice
  const others = typeof otherwise === 'object' ? [otherwise.event] : []
  return map ? [...new Set([...map.map(([, name]) => name), ...others])] : []
}

function pairing({ peer }: ShortCarrier, name: string | undefined): Record<string, Draft> {
  return peer ? { [`${peer.mode}Mode`]: true, [`${peer.mode}Peer`]: name, [`${peer.mode}Timeout`]: 0 } : {}
}

function inputMembers(entry: DocumentNode): Record<string, Draft> {
  const tombstones = entry.get('tombstones')
  const fate = skipOrEvent(tombstones)
  return {
    encoding: entry.get('encoding'),
    tombstones: tombstones.derive(typeof fate === 'object' ? `event:${fate.event}` : fate),
  }
}

function outputMembers(entry: DocumentNode): Record<string, Draft> {
  return {
    giveUpAfterMs: millisIn(entry.get('giveUpAfter')),
    retryActions: entry.get('retryActions'),
    maxAttempts: entry.get('attempts'),
    maxConcurrency: entry.get('concurrency'),
    ordered: entry.get('ordered'),
    failureEvent: entry.get('onFailure'),
  }
}

function protocolParameters(entry: DocumentNode, context: ShortContext): Draft {
  const [format, schema, registry] = [formatOf(entry), entry.get('schema'), entry.get('registry')]
  if (schema.present && format !== 'avro') context.refuse(schema, 'is only for Avro', 'add "format: avro"')
  if (registry.present && format !== 'avro' && format !== 'json')
    context.refuse(registry, `cannot go with the format ${format}`, 'use avro or json')
  if (!registry.present || typeof registry.value === 'string')
    return { schemaFile: context.path(schema), registry: registry.present ? { url: registry } : undefined }
  const { bearer: token, ...login } = credentialsIn(registry, context)
  const { bearer: _bearer, basic: _basic, tls: _tls, ...same } = byName(registry)
  const own = {
    token,
    timeout: millisIn(registry.get('timeout')),
    tlsProperties: tlsProperties(registry.get('tls'), context),
  }
  return { schemaFile: context.path(schema), registry: registry.derive({ ...same, ...login, ...own }) }
}
