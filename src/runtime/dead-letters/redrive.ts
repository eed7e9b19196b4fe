// Sends dead letters on their way again. A record goes back to its topic and an event to its output, where we can reach
// those ourselves. All others go into an outbox of their input's lanes, which a worker adopts.
import { type CarrierSetup, messageId, type Resender } from '../../carriers/carrier.ts'
import { loadCarrier, traitsOf } from '../../carriers/carriers.ts'
import type { Handler } from '../../config/handlers.ts'
import { messageOf } from '../../errors/errors.ts'
import type { Log } from '../../ops/log.ts'
import { silentMeter } from '../../ops/meter.ts'
import { withheldParts } from '../../text/withholding.ts'
import { newOperation } from '../commit/commit-batch.ts'
import type { Arrival, Effects, Outgoing } from '../commit/effects.ts'
import { Destination } from '../deliver/destination.ts'
import { carrierSetup } from '../deploy/open-carriers.ts'
import { createProgram, type DeploymentPlan } from '../deploy/program.ts'
import { type DeadLetter, recordIn } from './letter.ts'
import { resend } from './resend.ts'

/** An operator is waiting, and can run the command again. */
const RULES = { giveUpAfterMs: 3000, maxConcurrency: 1, maxAttempts: 1 }

export interface Recipient {
  readonly name: string
  /** Returns why, for each letter that is not known to have arrived. */
  send(letters: readonly DeadLetter[]): Promise<Map<DeadLetter, string>>
  /** The headers and properties that the letter goes without, for people to read. */
  lacks(letter: DeadLetter): string[]
}

export interface Redriver {
  /** Where a letter would go, or why it cannot. This connects to nothing. */
  recipientOf(letter: DeadLetter): Promise<Recipient | string>
  close(): Promise<void>
}

/** `handOver` resolves once the effects are in an outbox of that input. */
export async function createRedriver(
  plan: DeploymentPlan,
  log: Log,
  handOver: (input: string, effects: Effects) => Promise<void>,
): Promise<Redriver> {
  const { config, fileRoot } = plan
  const inputs = (await createProgram(plan)).spec.inputs.map(({ name }) => name)
  const known = new Map<string, Recipient | string>()
  const opened: { close(): Promise<void> }[] = []
  const setupOf = (handler: Handler): Promise<CarrierSetup> => carrierSetup(handler, config, fileRoot, log)

  function throughOutbox(
    name: string,
    input: string,
    effectsOf: (letters: readonly DeadLetter[]) => Partial<Effects>,
  ): Recipient {
    return {
      name: `${name}, by way of the outbox`,
      lacks: withheldParts,
      send: (letters) =>
        handOver(input, { messages: [], deadLetters: [], answered: [], ...effectsOf(letters) }).then(
          () => new Map(),
          (error) => new Map(letters.map((letter) => [letter, messageOf(error)])),
        ),
    }
  }

  function throughTopic(name: string, resender: Resender, lane: string): Recipient {
    const incomplete = new Set<string>()
    return {
      name: `${name} (${lane})`,
      send: (letters) => resend(resender, lane, letters, ({ id }) => incomplete.add(id)),
      lacks: (letter) => (incomplete.has(letter.id) ? withheldHeadersOf(letter) : []),
    }
  }

  async function inputFor({ input, lane }: DeadLetter): Promise<Recipient | string> {
    if (!inputs.includes(input)) return `the config has no input "${input}"`
    const handler = config.inputs.find(({ name }) => name === input)
    const resender = handler && (await loadCarrier(handler.carrier.label)).openResender?.(await setupOf(handler))
    if (resender) opened.push(resender)
    if (resender?.reads(lane)) return throughTopic(`input "${input}"`, resender, lane)
    return throughOutbox(`input "${input}"`, input, (letters) => ({
      redriven: [{ input, records: letters.map(asArrival) }],
    }))
  }

  function outputFor({ output: name, input }: DeadLetter): Recipient | string {
    const output = config.outputs.find((handler) => handler.name === name)
    if (!output) return `the config has no output "${name}"`
    if (needsWorker(output)) {
      const lane = inputs.includes(input) ? input : String(inputs[0])
      return throughOutbox(`output "${name}"`, lane, (letters) => ({
        messages: [[output.name, letters.map(asMessage)]],
      }))
    }

    const open = async (): Promise<Destination> => {
      // A file that a job would empty first must keep what it has.
      const setup = { ...(await setupOf(output)), job: 'resumed' } as const
      const carrier = await (await loadCarrier(output.carrier.label)).openOutput(setup)
      opened.push(carrier)
      return new Destination(output.name, carrier, RULES)
    }
    let destination: Promise<Destination> | undefined
    return {
      name: `output "${name}"`,
      lacks: withheldHeadersOf,
      async send(letters) {
        destination ??= open()
        const scope = { signal: new AbortController().signal, log, meter: silentMeter }
        const failures = await (await destination).send(letters.map(asMessage), 'redrive', scope)
        const failed = letters.map((letter) => [letter, failures.get(messageId(asMessage(letter)))?.message] as const)
        return new Map(failed.flatMap(([letter, why]) => (why === undefined ? [] : [[letter, why]])))
      },
    }
  }

  return {
    async recipientOf(letter) {
      if (letter.policy !== plan.name) return `it is from the policy "${letter.policy}", not "${plan.name}"`
      const toOutput = letter.stage === 'deliver'
      const route = JSON.stringify([letter.input, toOutput, toOutput ? letter.output : letter.lane])
      const recipient = known.get(route) ?? (toOutput ? outputFor(letter) : await inputFor(letter))
      known.set(route, recipient)
      return recipient
    },
    close: async () => void (await Promise.allSettled(opened.map((carrier) => carrier.close()))),
  }
}

const withheldHeadersOf = ({ withheldHeaders }: DeadLetter): string[] => withheldParts({ withheldHeaders })

/** True if its replies go to the policy, or its events to whoever is connected to a worker. */
function needsWorker(output: Handler): boolean {
  const { listens, standardStream } = traitsOf(output)
  return Boolean(output.mode === 'requestor' || output.service || listens || standardStream)
}

/** It starts a new chain. Its outputs have new ids, since those of its first run may have been sent with other contents. */
function asArrival(letter: DeadLetter): Arrival {
  const { executionId, properties, resume } = letter
  const inherits = executionId === undefined ? undefined : { executionId, properties, resume }
  return { ...recordIn(letter), origin: { request: newOperation(), inherits, depth: 0 } }
}

/** The message gets its old id back, so that a receiver can tell if the first attempt did arrive. */
function asMessage(letter: DeadLetter): Outgoing {
  const { id, properties, executionId = 0 } = letter
  const [, origin = id, nth = 0] = /^(.*)-\d+-(\d+)$/.exec(id) ?? []
  const { payload, key, headers, position } = recordIn(letter)
  const source = { key, depth: 0, time: letter.eventTime }
  // The reply that it had must not be found again.
  const resume = letter.resume && { ...letter.resume, madeAt: undefined }
  return {
    origin,
    position,
    nth: Number(nth),
    payload: payload ?? '',
    key,
    headers,
    properties,
    executionId,
    source,
    resume,
  }
}
