// Clients that stand for the other programs on a broker. `watch` gives a list that grows.
import { once } from 'node:events'
import { LOGIN } from './brokers.js'

const login = { username: LOGIN.user, password: LOGIN.password }

export async function amqpClient(port) {
  const { default: rhea } = await import('rhea')
  const container = rhea.create_container().on('disconnected', () => {})
  const connection = container.connect({ host: '127.0.0.1', port, ...login, reconnect: false })
  return {
    async publish(address, bodies, kind = 'topic') {
      const sender = connection.open_sender({ target: { address, capabilities: [kind] } })
      let unconfirmed = bodies.length
      const confirmed = new Promise((resolve) => sender.on('accepted', () => --unconfirmed || resolve()))
      for (const body of bodies) {
        while (sender.session.outgoing.available() === 0) await new Promise(setImmediate)
        sender.send({ body, durable: true })
      }
      await confirmed
    },
    async watch(address, kind = 'topic') {
      const [received, receiver] = [[], connection.open_receiver({ source: { address, capabilities: [kind] } })]
      receiver.on('message', ({ message }) => received.push({ text: message.body, id: message.message_id }))
      await once(receiver, 'receiver_open')
      return received
    },
    close: () => connection.close(),
  }
}

export async function mqttClient(port) {
  const { connectAsync } = await import('mqtt')
  const client = await connectAsync(`mqtt://127.0.0.1:${port}`, { ...login, protocolVersion: 5, reconnectPeriod: 0 })
  client.on('error', () => {})
  return {
    async publish(topic, texts, options = {}) {
      // Mosquitto takes 20 at a time.
      for (let at = 0; at < texts.length; at += 20)
        await Promise.all(
          texts.slice(at, at + 20).map((text) => client.publishAsync(topic, text, { qos: 1, ...options })),
        )
    },
    async watch(filter) {
      const received = []
      client.on('message', (topic, bytes, { properties }) => {
        if (topic === filter) received.push({ text: String(bytes), id: properties?.userProperties?.['pdpa-id'] })
      })
      await client.subscribeAsync(filter, { qos: 1 })
      return received
    },
    close: () => client.end(true),
  }
}
