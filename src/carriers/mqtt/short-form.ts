import { brokerTls } from '../broker/short-form.ts'
import type { ShortForm } from '../short-form.ts'

export const shortMqtt: ShortForm = (node, context) => {
  const parameters = {
    url: node.get('url'),
    topic: node.get('topic'),
    clientId: node.get('clientId'),
    retain: node.get('retain'),
    userName: node.get('basic', 'user'),
    password: node.get('basic', 'password'),
  }
  return { label: 'MQTT', parameters, tls: brokerTls(node, 'mqtt', context) }
}
