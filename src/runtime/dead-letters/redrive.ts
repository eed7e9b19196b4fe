// Sends dead letters on their way again: to the input that they came from, or to the output that did not take them.
import { isDeepStrictEqual } from 'node:util'
import type { CarrierSetup, Message, Resender } from '../../carriers/carrier.ts'
import { loadCarrier } from '../../carriers/carriers.ts'
import type { EngineConfig } from '../../config/engine-config.ts'
import type { Handler } from '../../config/handlers.ts'
import { messageOf } from '../../errors/errors.ts'
import type { FileRoot } from '../../ops/file-root.ts'
import type { Log } from '../../ops/log.ts'
import { silentMeter } from '../../ops/meter.ts'
import type { RecordHeaders } from '../../text/headers.ts'
import { payloadFromJson } from '../../text/payload.ts'
import type { DeadLetter } from '../commit/effects.ts'
import { Outlet } from '../deliver/destination.ts'
import { carrierSetup } from '../deploy/open-carriers.ts'
import { asJson } from './sinks.ts'
import { withheldParts } from './withholding.ts'

/** An operator is waiting, and can run the command again. */
const RULES = { giveUpAfterMs: 3000, maxConcurrency: 1, maxAttempts: 1, retryActions: false }
/** Well below the megabyte that a broker takes at once by default. */
const REQUEST_BYTES = 2 ** 18

export interface Destination {
  readonly name: string
  /** Returns why, for each letter that is not known to have arrived. */
  send(letters: readonly DeadLetter[]): Promise<Map<DeadLetter, string>>
  /** The headers that the letter goes without, for people to read. */
  lacks(letter: DeadLetter): string[]
}

export interface Redriver {
  /** Where a letter would go, or why it cannot. This connects to nothing. */
  destinationOf(letter: DeadLetter): Promise<Destination | string>
  close(): Promise<void>
}

interface Policy {
  readonly name: string
  readonly config: EngineConfig
  readonly fileRoot: FileRoot
}

export function createRedriver({ name, config, fileRoot }: Policy, log: Log): Redriver {
  const known = new Map<string, Destination | string>()
  const opened: { close(): Promise<void> }[] = []
  const setupOf = (handler: Handler): Promise<CarrierSetup> => carrierSetup(handler, config, fileRoot, log)

  async function inputFor({ input: wanted, lane }: DeadLetter): Promise<Destination | string> {
    const input = config.inputs.find(({ name }) => name === wanted)
    if (!input) return `the config has no input "${wanted}"`
    if (input.mode === 'requestor') return `input "${wanted}" takes replies, which mean nothing without their request`
    const resender = (await loadCarrier(input.carrier.label)).openResender?.(await setupOf(input))
    if (!resender) return `input "${wanted}" is ${input.carrier.label}, and only KAFKA can be given a record again`
    opened.push(resender)
    if (!resender.reads(lane)) return `input "${wanted}" does not read ${lane}`
    const incomplete = new Set<string>()
    return {
      name: `input "${wanted}" (${lane})`,
      send: (letters) => resend(resender, lane, letters, ({ id }) => incomplete.add(id)),
      lacks: (letter) => (incomplete.has(letter.id) ? withheldHeadersOf(letter) : []),
    }
  }

  function outputFor({ output: wanted }: DeadLetter): Destination | string {
    const output = config.outputs.find(({ name }) => name === wanted)
    if (!output) return `the config has no output "${wanted}"`
    const obstacle = obstacleOf(output)
    if (obstacle) return `output "${wanted}" ${obstacle}`

    const open = async (): Promise<Outlet> => {
      const setup = await setupOf(output)
      // A file that a run would empty first must keep what it has.
      const parameters =
        output.carrier.label === 'FILE' ? { ...output.carrier.parameters, append: true } : setup.parameters
      const carrier = await (await loadCarrier(output.carrier.label)).openOutput({ ...setup, parameters })
      opened.push(carrier)
      return new Outlet(output.name, carrier, RULES)
    }
    let outlet: Promise<Outlet> | undefined
    return {
      name: `output "${wanted}"`,
      lacks: withheldHeadersOf,
      async send(letters) {
        outlet ??= open()
        return deliver(await outlet, letters, log)
      },
    }
  }

  return {
    async destinationOf(letter) {
      if (letter.policy !== name) return `it is from the policy "${letter.policy}", not "${name}"`
      const toOutput = letter.stage === 'deliver'
      const route = JSON.stringify(toOutput ? [letter.output] : [letter.input, letter.lane])
      const destination = known.get(route) ?? (toOutput ? outputFor(letter) : await inputFor(letter))
      known.set(route, destination)
      return destination
    },
    close: async () => void (await Promise.allSettled(opened.map((carrier) => carrier.close()))),
  }
}

const withheldHeadersOf = ({ withheldHeaders }: DeadLetter): string[] => withheldParts({ withheldHeaders })

function obstacleOf({ mode, carrier: { label, parameters } }: Handler): string | undefined {
  if (mode === 'requestor') return 'makes requests, and only a worker could take the replies'
  if (label === 'RESTSERVER') return 'answers a client that has gone'
  if (label === 'WEBSOCKET' && !parameters.wsClient) return "is a worker's server"
  return parameters.standardIo || parameters.standardError ? "is a worker's stdout or stderr" : undefined
}

function contentOf({ payload, key, headers }: DeadLetter) {
  const keyless = key === undefined || key === null
  return {
    payload: payload === null ? null : payloadFromJson(payload),
    key: keyless ? undefined : payloadFromJson(key),
    headers,
  }
}

async function resend(
  resender: Resender,
  lane: string,
  letters: readonly DeadLetter[],
  onIncomplete: (letter: DeadLetter) => void,
): Promise<Map<DeadLetter, string>> {
  const positions = letters.flatMap(({ withheldHeaders, position }) => (withheldHeaders ? position : []))
  let found = new Map<number, RecordHeaders>()
  try {
    if (positions.length > 0) found = await resender.headersAt(lane, positions)
  } catch (error) {
    return new Map(letters.map((letter) => [letter, messageOf(error)]))
  }
  const originals = new Map(letters.map((letter) => [withHeaders(letter, found.get(letter.position)), letter]))
  const failures = new Map<DeadLetter, string>()
  for (const request of inRequests([...originals.keys()])) {
    for (const letter of request) if (letter.withheldHeaders) onIncomplete(letter)
    await resender.resend(lane, request.map(contentOf)).catch((error) => {
      for (const letter of request) failures.set(originals.get(letter) ?? letter, messageOf(error))
    })
  }
  return failures
}

/** Gives a letter its record's headers back, unless they differ from its own: the topic may have been made again. */
function withHeaders(letter: DeadLetter, headers: RecordHeaders | undefined): DeadLetter {
  const { headers: kept = {}, withheldHeaders = [] } = letter
  const withheld = withheldHeaders.map((name) => [name, headers?.[name]])
  const isSame = isDeepStrictEqual(headers, { ...kept, ...Object.fromEntries(withheld) })
  return isSame ? { ...letter, headers, withheldHeaders: undefined } : letter
}

function inRequests(letters: readonly DeadLetter[]): DeadLetter[][] {
  const requests: DeadLetter[][] = []
  let room = 0
  for (const letter of letters) {
    const bytes = Buffer.byteLength(asJson(letter))
    if (bytes > room) {
      requests.push([])
      room = REQUEST_BYTES
    }
    requests.at(-1)?.push(letter)
    room -= bytes
  }
  return requests
}

async function deliver(outlet: Outlet, letters: readonly DeadLetter[], log: Log): Promise<Map<DeadLetter, string>> {
  const byMessage = new Map(letters.map((letter) => [asMessage(letter), letter]))
  const failures = new Map<DeadLetter, string>()
  const scope = { signal: new AbortController().signal, log, meter: silentMeter }
  await outlet.send([...byMessage.keys()], scope, (message, result) => {
    if ('failure' in result) failures.set(byMessage.get(message) as DeadLetter, result.failure.message)
  })
  return failures
}

/** The message gets its old id back, so that a receiver can tell if the first attempt did arrive. */
function asMessage(letter: DeadLetter): Message {
  const { id, position, properties } = letter
  const [, origin = id, nth = 0] = /^(.*)-\d+-(\d+)$/.exec(id) ?? []
  const { payload, ...rest } = contentOf(letter)
  return { ...rest, payload: payload ?? '', origin, position, nth: Number(nth), properties, executionId: 0 }
}
