// MQTT 5, at least once in both directions. Only that version says when it refuses a message.
import { randomBytes } from 'node:crypto'
import { connect, type IClientOptions, type IConnackPacket, type MqttClient, ReasonCodes } from 'mqtt'
import { messageOf } from '../../errors/errors.ts'
import { clientTls } from '../../ops/key-stores.ts'
import { warnSparingly } from '../../ops/repeated-warnings.ts'
import { onAbort } from '../../ops/waiting.ts'
import { lastValues } from '../../text/headers.ts'
import { bytesOf, payloadOf } from '../../text/payload.ts'
import { isDryRun, subscriberName, WINDOW } from '../broker/connection.ts'
import { brokerInput, type Receive, type Subscription } from '../broker/input.ts'
import { brokerOutput } from '../broker/output.ts'
import { type CarrierSetup, type CarrierTechnology, type Message, messageId } from '../carrier.ts'
import { createBrake } from './brake.ts'
import { createCopyTest, identifierOf } from './copies.ts'
import { isSendable, type MqttParameters, matches, SHARED, topicFor, topicsOf } from './topics.ts'

type Setup = CarrierSetup<MqttParameters>

const KEEP_ALIVE_SECONDS = 30
const NEVER_EXPIRES = 0xffffffff
/** Not authorized, an invalid topic, too large, and an invalid payload. */
const REFUSALS: unknown[] = [0x87, 0x90, 0x95, 0x99]
/** The library acknowledges a message as soon as it may read the next, unless its handler gives an error. */
const NOT_YET = new Error('the message is acknowledged later')
const PINGREQ = Buffer.of(0xc0, 0)
const puback = (id: number): Buffer => Buffer.of(0x40, 2, id >> 8, id & 0xff)

const passingId = (): string => `pdpa-${randomBytes(8).toString('hex')}`

function createDialler({ parameters, javaProperties, fileRoot }: Setup) {
  const { url, userName, password } = parameters
  const common: IClientOptions = {
    ...(/^mqtts:/i.test(url) && clientTls(javaProperties, fileRoot)),
    ...(userName && password && { username: userName, password }),
    protocolVersion: 5,
    keepalive: KEEP_ALIVE_SECONDS,
    reconnectPeriod: 0,
    resubscribe: false,
  }
  return (life: AbortController, options: IClientOptions) => {
    const client = connect(url, { ...common, ...options })
    const reasons: Readonly<Record<number, string>> = ReasonCodes
    const lasting = options.clean === false ? `, as it does if another client has the id ${options.clientId}` : ''
    client.on('error', (error) => life.abort(error))
    client.on('disconnect', ({ reasonCode = 0 }) => life.abort(new Error(`it has hung up: ${reasons[reasonCode]}`)))
    client.on('close', () => life.abort(new Error(`it has closed the connection${lasting}`)))
    onAbort(life.signal, () => client.end(true))
    // Acknowledgements are small, and the broker waits for them.
    Object(client.stream).setNoDelay(true)
    const connected = new Promise<IConnackPacket>((resolve) => client.once('connect', resolve))
    return { client, connected, close: () => client.endAsync() }
  }
}

export const mqtt: CarrierTechnology = {
  async openInput(setup: Setup) {
    const { parameters, log, encoding } = setup
    const [dial, filters, isLasting] = [createDialler(setup), topicsOf(parameters), !isDryRun(setup)]
    const clientId = isLasting ? (parameters.clientId ?? subscriberName(setup)) : passingId()
    const properties = { receiveMaximum: WINDOW, sessionExpiryInterval: isLasting ? NEVER_EXPIRES : 0 }
    let hadSession = false

    async function subscribe(life: AbortController, receive: Receive): Promise<Subscription> {
      const { client, connected, close } = dial(life, { clientId, clean: !isLasting, properties })
      const [isCopy, brake] = [createCopyTest(), createBrake(client)]
      client.handleMessage = (packet, next) => {
        if (isCopy(packet)) return next()
        const { topic, payload, qos, messageId = 0, properties } = packet
        const settle = qos > 0 ? () => void client.stream.write(puback(messageId)) : undefined
        // A session keeps the subscriptions of earlier configs, and does not tell which they are.
        if (!filters.some((filter) => matches(filter, topic))) {
          warnSparingly(log, 'skipped a message of a topic that the input does not name', topic)
          return next()
        }
        const headers = properties?.userProperties && { ...properties.userProperties }
        const room = receive({ payload: payloadOf(bytesOf(payload), encoding), key: topic, headers, settle })
        if (room) brake.applyUntil(room).then(() => next(NOT_YET))
        else next(NOT_YET)
      }
      const { sessionPresent, properties: offered } = await connected
      if (isLasting && hadSession && !sessionPresent)
        log.error(`${parameters.url} has forgotten the session ${clientId}, and any messages that it kept for it`)
      const subscribed = Promise.all(filters.map((filter) => subscribeTo(client, filter, isLasting, offered)))
      // A session's backlog comes before the answer.
      await Promise.race([subscribed.catch((error) => life.abort(error)), brake.applied])
      hadSession = true
      return { ping: () => ping(client), close }
    }
    const sole = isLasting && !filters.some((filter) => SHARED.test(filter))
    return brokerInput(setup, { broker: parameters.url, sole, subscribe })
  },

  async openOutput(setup: Setup) {
    const dial = createDialler(setup)
    return brokerOutput(setup.parameters.url, async (life) => {
      const { client, connected, close } = dial(life, { clientId: passingId() })
      const window = Math.min((await connected).properties?.receiveMaximum ?? WINDOW, WINDOW)
      return { window, close, publish: (message) => publish(client, setup.parameters, message) }
    })
  },
}

async function subscribeTo(
  client: MqttClient,
  filter: string,
  isLasting: boolean,
  offered: IConnackPacket['properties'],
): Promise<void> {
  const hasIdentifiers = offered?.subscriptionIdentifiersAvailable !== false
  const properties = hasIdentifiers ? { subscriptionIdentifier: identifierOf(filter) } : {}
  // A retained message is given to a new subscription only, or each start would run it again.
  const [granted] = await client.subscribeAsync(filter, { qos: 1, rh: isLasting ? 1 : 2, properties })
  if (granted?.qos !== 1) throw new Error(`it does not give ${filter} at least once`)
}

function ping(client: MqttClient): Promise<void> {
  client.stream.write(PINGREQ)
  return new Promise((resolve) => {
    client.on('packetreceive', function onPacket({ cmd }) {
      if (cmd === 'pingresp') resolve(void client.off('packetreceive', onPacket))
    })
  })
}

async function publish(client: MqttClient, parameters: MqttParameters, message: Message): Promise<string | undefined> {
  const target = topicFor(String(parameters.topic), message.properties)
  if ('problem' in target) return target.problem
  const userProperties = { ...lastValues(message.headers), 'pdpa-id': messageId(message) }
  const unfit = Object.entries(userProperties).find((pair) => !pair.every(isSendable))
  if (unfit) return `the header ${JSON.stringify(unfit[0])} is too long, or has a control character`
  const options = { qos: 1, retain: parameters.retain === true, properties: { userProperties } } as const
  try {
    await client.publishAsync(target.topic, bytesOf(message.payload), options)
    return undefined
  } catch (error) {
    // The library itself holds a message against the size that the broker has named.
    if (REFUSALS.includes(Object(error).code) || /Maximum Packet Size/.test(messageOf(error))) return messageOf(error)
    throw error
  }
}
