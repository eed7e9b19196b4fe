// Reads the entries of `eventInputParameters` and `eventOutputParameters`.

import { declarationOf, traitsOf } from '../carriers/carriers.ts'
import {
  type CarrierUse,
  type Choice,
  PEER_MODES,
  type PeerMode,
  type Refuse,
  type Side,
} from '../carriers/declaration.ts'
import type { Report } from '../errors/diagnostics.ts'
import { messageOf, PdpaError } from '../errors/errors.ts'
import { suggest } from '../errors/suggest.ts'
import type { DocumentNode } from '../text/document.ts'
import { encodingNamed } from '../text/encoding.ts'
import type { Envelope } from '../text/envelope.ts'
import { isJsonObject, type JsonObject } from '../text/json.ts'
import { checkSchema } from './json-schema.ts'
import { labelsIn } from './schema-files.ts'

export interface Handler extends CarrierUse {
  /** For positions. */
  readonly node: DocumentNode
  /** The carrier's parameters that are different in TEST mode. */
  readonly sandbox: JsonObject | undefined
  readonly protocol: Choice
  readonly headers: boolean
  /** Of an input's text. */
  readonly encoding: string | undefined
  readonly eventNames: readonly string[]
  readonly filter: RegExp | undefined
  readonly tombstones: 'skip' | { readonly event: string } | undefined
  /** How it is paired with `peer`. */
  readonly mode: PeerMode | undefined
  /** 0 if not given. */
  readonly timeoutMs: number
  /** Only the short config has these three. */
  readonly envelope?: Envelope | undefined
  /** Its own key and trust stores, in place of the config's. */
  readonly javaProperties?: Readonly<Record<string, string>> | undefined
  /** True if the tags in its address stand for fields, and not for execution properties. */
  readonly tagsAreFields?: boolean
  /** A service's own rule for repeating a call. */
  readonly retry?: { readonly attempts: number; readonly backoffMs: number } | undefined
}

export type Reading = Pick<Handler, 'protocol' | 'headers' | 'eventNames' | 'envelope'>

const ADDRESS = /(?:url|host|port|path|queue)$/i

const KINDS = {
  carriers: { noun: 'carrier', part: 'carrierTechnologyParameters', member: 'carrierTechnology' },
  protocols: { noun: 'protocol', part: 'eventProtocolParameters', member: 'eventProtocol' },
} as const

export const textIn = ({ value }: DocumentNode): string | undefined => (typeof value === 'string' ? value : undefined)

/** Returns nothing for a handler that is too broken to check further. Its problems have been reported. */
export function readHandler(node: DocumentNode, side: Side, report: Report): Handler | undefined {
  const carrier = readChoice(node, 'carriers', report)
  const protocol = readChoice(node, 'protocols', report)
  const filter = readFilter(node.get('eventNameFilter'), report)
  if (!carrier || !protocol) return undefined
  if (side === 'output' && node.get('eventName').present) {
    report.warning(
      'unused-setting',
      '"eventName" has no effect on an output',
      node.get('eventName').at,
      'use eventNameFilter to choose events',
    )
  }
  const settled = settleProtocol(node, side, carrier, protocol, report)
  const mode = PEER_MODES.find((candidate) => node.get(`${candidate}Mode`).value === true)
  const tombstones = textIn(node.get('tombstones'))
  return {
    name: node.name,
    side,
    node,
    carrier,
    sandbox: readSandbox(node.get('sandbox'), side, carrier, report),
    protocol: settled,
    headers: (node.get('headers').value ?? protocol.parameters.headers) !== false,
    encoding: readEncoding(node.get('encoding'), side, carrier, settled, report),
    eventNames:
      side === 'input'
        ? (textIn(node.get('eventName'))
            ?.split('|')
            .map((name) => name.trim()) ?? [])
        : [],
    filter,
    tombstones:
      tombstones === 'skip'
        ? tombstones
        : tombstones?.startsWith('event:')
          ? { event: tombstones.slice('event:'.length) }
          : undefined,
    mode,
    peer: mode && textIn(node.get(`${mode}Peer`)),
    timeoutMs: mode ? Number(node.get(`${mode}Timeout`).value) : 0,
  }
}

/** Applies the rules of the handler's carrier. */
export function checkCarrier(handler: Handler, all: readonly Handler[], report: Report): void {
  const { label } = handler.carrier
  const alike = all.filter(({ carrier }) => carrier.label === label)
  declarationOf(label).check?.(handler, handler.node.get('carrierTechnologyParameters', 'parameters'), alike, report)
}

function readChoice(handler: DocumentNode, kind: keyof typeof KINDS, report: Report): Choice | undefined {
  const { noun, part, member } = KINDS[kind]
  const node = handler.get(part)
  const written = textIn(node.get(member))
  if (!written) return undefined
  // APEX's protocol for JMS text messages is its JSON protocol, with the same parameters.
  const label = kind === 'protocols' && written === 'JMSTEXT' ? 'JSON' : written
  if (!labelsIn(kind).includes(label)) {
    report.error(
      `unsupported-${noun}`,
      `the ${noun} ${label} is not supported`,
      node.get(member).at,
      label === 'JMSOBJECT'
        ? 'Java objects need Java; send JSON text, and use JMSTEXT'
        : suggest(label, labelsIn(kind)),
    )
    return undefined
  }
  const className = textIn(node.get('parameterClassName'))
  if (className && !className.split('.').at(-1)?.toUpperCase().startsWith(written.replace('_', ''))) {
    const hint = 'Java plugins cannot run here; leave the class out to use the built-in one'
    report.error(
      'wrong-class',
      `${className} is not the class of the ${noun} ${written}`,
      node.get('parameterClassName').at,
      hint,
    )
  }
  const parameters = node.get('parameters').value ?? {}
  if (!isJsonObject(parameters)) return undefined
  return checkSchema(`${kind}/${label.toLowerCase()}`, node.get('parameters'), report, parameters)
    ? { label, parameters }
    : undefined
}

/** The protocol that a handler really speaks. */
function settleProtocol(node: DocumentNode, side: Side, carrier: Choice, named: Choice, report: Report): Choice {
  const refuse: Refuse = (problem, hint) =>
    report.error('bad-setting', `${side} "${node.name}" ${problem}`, node.get('eventProtocolParameters').at, hint)
  const { schema, schemaFile, registry } = named.parameters
  if (schema !== undefined && schemaFile !== undefined) refuse('has both a schema and a schemaFile', 'give only one')
  if (isJsonObject(registry) && registry.idInHeader && !traitsOf({ carrier, side }).schemaIdHeader)
    refuse(`has idInHeader with ${carrier.label}`, 'only a Kafka record has that header')
  return declarationOf(carrier.label).protocol?.(named, carrier.parameters, side, refuse) ?? named
}

function readEncoding(
  node: DocumentNode,
  side: Side,
  carrier: Choice,
  protocol: Choice,
  report: Report,
): string | undefined {
  const label = textIn(node)
  if (side === 'output' || protocol.label === 'AVRO' || protocol.parameters.registry !== undefined) {
    if (label !== undefined)
      report.error(
        'bad-setting',
        '"encoding" is only for an input of text',
        node.at,
        "remove it; outputs, and a registry's records, are UTF-8",
      )
    return undefined
  }
  if (label === undefined) return traitsOf({ carrier, side }).encoding
  try {
    return encodingNamed(label)
  } catch (error) {
    if (!(error instanceof PdpaError)) throw error
    return void report.error('bad-setting', error.message, node.at, error.hint)
  }
}

function readSandbox(node: DocumentNode, side: Side, carrier: Choice, report: Report): JsonObject | undefined {
  const { label, parameters } = carrier
  if (!isJsonObject(node.value)) return undefined
  const merged = { ...parameters, ...node.value }
  if (!checkSchema(`carriers/${label.toLowerCase()}`, node, report, merged)) return undefined
  const changes = Object.keys(node.value).filter((name) => merged[name] !== parameters[name])
  // A carrier with no sandbox of its own would call production.
  if (!traitsOf({ carrier, side }).sandbox && !changes.some((name) => ADDRESS.test(name)))
    report.error(
      'bad-setting',
      '"sandbox" leads to the same place as its handler',
      node.at,
      'give it another url, host or port',
    )
  return Object.fromEntries(changes.map((name) => [name, merged[name] ?? null]))
}

function readFilter(node: DocumentNode, report: Report): RegExp | undefined {
  const pattern = textIn(node)
  if (!pattern) return undefined
  const refuse = (problem: string): undefined =>
    void report.error('bad-filter', `"eventNameFilter" ${problem}`, node.at, 'write it like Alarm|Restart.*')
  // JavaScript would read these as plain letters, and so match other names than Java does.
  const javaOnly = /\\[AzZQEpPhR]|&&/.exec(pattern)
  if (javaOnly) return refuse(`uses ${javaOnly[0]}, which only Java's regular expressions have`)
  const ignoreCase = pattern.startsWith('(?i)')
  try {
    const { source } = new RegExp(ignoreCase ? pattern.slice(4) : pattern)
    return new RegExp(`^(?:${source})$`, ignoreCase ? 'i' : '')
  } catch (error) {
    return refuse(`is not a regular expression: ${messageOf(error).split(': ').at(-1)}`)
  }
}

/** The tags in a handler's address. A control plane leaves variables as they are, and those are none. */
export function tagsOf(handler: Handler): string[] {
  const written = String(Object.values(handler.carrier.parameters))
  return [...new Set(traitsOf(handler).tags)].filter((tag) => !written.includes(`\${${tag}}`))
}
