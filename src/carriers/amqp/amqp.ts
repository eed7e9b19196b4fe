// JMS topics and queues, over AMQP 1.0.
import { once } from 'node:events'
import type { Delivery, EventContext, Receiver, Sender, Source } from 'rhea'
import rhea from 'rhea'
import { isDryRun, subscriberName, WINDOW } from '../broker/connection.ts'
import { brokerInput, type Receive, type Subscription } from '../broker/input.ts'
import { brokerOutput, type Publisher } from '../broker/output.ts'
import type { CarrierSetup, CarrierTechnology } from '../carrier.ts'
import { createDialler, type Dialled, describe } from './dial.ts'
import { amqpMessage, arrivalOf } from './messages.ts'
import { destinationOf, type JmsParameters } from './parameters.ts'

type Setup = CarrierSetup<JmsParameters>

/** What JMS 2 calls a shared durable subscription with no client id. */
const SHARED_DURABLE = { capabilities: ['topic', 'shared', 'global'], durable: 2, expiry_policy: 'never' }
/** A broker that rejects a message with one of these is in trouble itself. */
const MAY_PASS = /resource-limit-exceeded|internal-error|resource-locked/

export const amqp: CarrierTechnology = {
  async openInput(setup: Setup) {
    const { broker, dial } = createDialler(setup)
    return brokerInput(setup, {
      broker,
      subscribe: async (life, receive) => subscribe(await dial(life), setup, life.signal, receive),
    })
  },

  async openOutput(setup: Setup) {
    const { broker, dial } = createDialler(setup)
    return brokerOutput(broker, async (life) => openPublisher(await dial(life), setup, life.signal))
  },
}

/** A broker refuses a link by attaching it to nothing, and says why only in the frame that follows. */
async function attached(link: Receiver | Sender, signal: AbortSignal): Promise<void> {
  const isReceiver = link.is_receiver()
  await once(link, isReceiver ? 'receiver_open' : 'sender_open', { signal })
  if (!(isReceiver ? link.source : link.target)?.address) await once(signal, 'abort')
}

async function subscribe(dialled: Dialled, setup: Setup, signal: AbortSignal, receive: Receive): Promise<Subscription> {
  const { connection, socket, close } = dialled
  const { kind, address } = destinationOf(setup.parameters, 'input')
  const isDurable = kind === 'topic' && !isDryRun(setup)
  if (isDurable && ![connection.offered_capabilities].flat().includes('SHARED-SUBS'))
    throw new Error('it has no shared subscriptions, in which a topic could keep our messages; read a queue')
  const source: Source = { address, capabilities: [kind], ...(isDurable && SHARED_DURABLE) }
  const name = isDurable ? { name: setup.parameters.subscription ?? subscriberName(setup) } : {}
  const receiver = connection.open_receiver({ ...name, source, autoaccept: false, credit_window: 0 })
  receiver.on('message', ({ message, delivery }: Required<EventContext>) => {
    function settle(): void {
      delivery.accept()
      receiver.add_credit(1)
    }
    const room = receive({ ...arrivalOf(message, setup.encoding), settle })
    if (!room || socket.isPaused()) return
    socket.pause()
    room.then(() => socket.resume())
  })
  await attached(receiver, signal)
  receiver.add_credit(WINDOW)

  // AMQP has no ping that every broker answers, but each must answer the start of a session.
  function ping(): Promise<void> {
    const session = connection.create_session()
    session.open()
    return new Promise((resolve) => {
      session.on('session_close', () => undefined)
      session.once('session_open', () => resolve(session.close()))
    })
  }
  return { ping, close }
}

async function openPublisher({ connection, close }: Dialled, setup: Setup, signal: AbortSignal): Promise<Publisher> {
  const { kind, address } = destinationOf(setup.parameters, 'output')
  const isBinary = setup.protocol === 'AVRO' || setup.registry !== undefined
  const sender = connection.open_sender({ target: { address, capabilities: [kind] } })
  const waiting = new Map<Delivery, (outcome: string | Error | undefined) => void>()
  const on = (event: string, outcomeOf: (delivery: Delivery) => string | Error | undefined): unknown =>
    sender.on(event, ({ delivery }: Required<EventContext>) => {
      waiting.get(delivery)?.(outcomeOf(delivery))
      waiting.delete(delivery)
    })
  on('accepted', () => undefined)
  on('released', () => new Error('it has not taken a message'))
  on('rejected', ({ remote_state }) => {
    const error = remote_state?.error ?? { condition: 'rejected' }
    return MAY_PASS.test(error.condition) ? new Error(describe(error)) : describe(error)
  })
  await attached(sender, signal)
  return {
    window: WINDOW,
    close,
    async publish(message) {
      const [bytes, limit] = [rhea.message.encode(amqpMessage(message, isBinary)), Number(sender.max_message_size)]
      // The broker would answer by closing the link, however often we tried.
      if (limit > 0 && bytes.length > limit) return `the message is longer than its limit of ${limit} bytes`
      const delivery = sender.send(bytes, undefined, 0)
      return new Promise((resolve, reject) =>
        waiting.set(delivery, (outcome) => (outcome instanceof Error ? reject(outcome) : resolve(outcome))),
      )
    },
  }
}
