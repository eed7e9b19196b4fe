import { expect, test } from 'vitest'
import { handler } from '../../test/support/cli.ts'
import type { Side } from '../carriers/declaration.ts'
import { formatDiagnostic, Report } from '../errors/diagnostics.ts'
import { parseDocument } from '../text/document.ts'
import { checkCarrier, readHandler } from './handlers.ts'

/** Each parameter is on a line of its own, the first on line 6. */
function problemsOf(...entries: [side: Side, label: string, parameters: object, className?: string][]) {
  const report = new Report()
  const handlers = entries.flatMap(([side, label, parameters, parameterClassName]) => {
    const entry = handler(label, parameters, { eventProtocolParameters: { eventProtocol: 'JSON' } })
    Object.assign(entry.carrierTechnologyParameters, { parameterClassName })
    const document = parseDocument(JSON.stringify({ [side[0]]: entry }, null, 1), 'c.json')
    return readHandler(document.get(side[0]), side, report) ?? []
  })
  for (const one of handlers) checkCarrier(one, handlers, report)
  return report.list('error', 'warning').map(formatDiagnostic)
}

const url = 'http://inventory/hosts'
const SERVER = { standalone: true, host: 'localhost', port: 8080 }
const CDS = { host: 'cds', port: '9111', username: 'ann', password: 'secret', timeout: 10 }

test.each<[Side, string, object, string?]>([
  ['input', 'RESTCLIENT', { url, httpMethod: 'GET', httpHeaders: [] }, 'a.RestClientCarrierTechnologyParameters'],
  ['output', 'RESTCLIENT', { url: `${url}/{a}{b c}?d={e}`, httpHeaders: null, httpCodeFilter: null }],
  ['input', 'RESTREQUESTOR', { url: 'https://a:b@[::1]:8443', httpCodeFilter: '[1-5][0][0-5]' }],
  ['output', 'RESTREQUESTOR', {}, 'a.RestRequestorCarrierTechnologyParameters'],
  ['input', 'GRPC', {}, 'a.GrpcCarrierTechnologyParameters'],
  ['output', 'GRPC', CDS],
  ['input', 'WEBSOCKET', { port: 4000 }, 'a.WebSocketCarrierTechnologyParameters'],
  ['output', 'WEBSOCKET', { host: '::', port: 4000, wsClient: false }, 'a.WEBSOCKETCarrierTechnologyParameters'],
])('an %s on %s takes %j', (...entry) => {
  expect(problemsOf(entry)).toEqual([])
})

test.each<[Side, string, object, number, string]>([
  ['input', 'RESTCLIENT', {}, 5, 'error: "parameters" lacks "url"'],
  ['input', 'RESTCLIENT', { url, httpMethod: 'POST' }, 7, 'error: input "i" cannot use POST'],
  ['output', 'RESTCLIENT', { url, httpMethod: 'GET' }, 7, 'error: output "o" cannot use GET'],
  ['output', 'RESTCLIENT', { url, httpMethod: 'DELETE' }, 7, 'error: "httpMethod" cannot be "DELETE"'],
  ['input', 'RESTCLIENT', { url: `${url}/{id}` }, 6, 'error: input "i" has a tag in its URL'],
  ['output', 'RESTCLIENT', { url: 'inventory/hosts' }, 6, 'error: "url" is not an http or https URL'],
  ['output', 'RESTCLIENT', { url: 'http://inventory:port/' }, 6, 'error: "url" is not an http or https URL'],
  ['output', 'RESTCLIENT', { url: 'http://inventory{id}/' }, 6, 'error: "url" has a tag before its path'],
  ['output', 'RESTCLIENT', { url: '{url}' }, 6, 'error: "url" has a tag before its path'],
  ['output', 'RESTCLIENT', { url, httpCodeFilter: '*\\.*' }, 7, 'error: "httpCodeFilter" is not a regular expression'],
  ['output', 'RESTCLIENT', { url, httpCodeFilter: '2xx' }, 7, 'error: "httpCodeFilter" matches no status'],
  ['output', 'RESTCLIENT', { url, httpCodeFilter: '' }, 7, 'error: "httpCodeFilter" is empty'],
  ['output', 'RESTCLIENT', { url, httpHeaders: [['a']] }, 8, 'error: "httpHeaders" must NOT have fewer than 2'],
  ['output', 'RESTCLIENT', { url, httpHeaders: [[null, 'b']] }, 9, 'error: "httpHeaders" is empty'],
  ['output', 'RESTCLIENT', { url, httpHeaders: [['a:', 'b']] }, 9, 'error: "httpHeaders" has a name that HTTP'],
  ['output', 'RESTCLIENT', { url, httpHeaders: [['a', ' ']] }, 10, 'error: "httpHeaders" has a blank value'],
  ['input', 'RESTREQUESTOR', {}, 5, 'error: input "i" has no "url"'],
  ['output', 'RESTREQUESTOR', { url }, 6, 'error: output "o" cannot have "url"'],
  ['output', 'RESTREQUESTOR', { httpMethod: 'GET' }, 6, 'error: output "o" cannot have "httpMethod"'],
  ['output', 'RESTREQUESTOR', { httpCodeFilter: '404' }, 6, 'warning: "httpCodeFilter" has no effect on an output'],
  ['output', 'GRPC', { host: 'cds', port: 9111, timeout: 1 }, 5, 'error: output "o" lacks "username", "password"'],
  ['output', 'GRPC', { ...CDS, timeout: 0 }, 10, 'error: "timeout" must be >= 1'],
  ['input', 'GRPC', CDS, 5, 'warning: the parameters of input "i" have no effect'],
  ['output', 'GRPC', { ...CDS, password: '' }, 9, 'error: "password" is empty'],
  ['output', 'RESTCLIENT', { url, httpHeaders: [['Authorization', 'Bearer ']] }, 10, 'has empty credentials'],
  ['input', 'RESTSERVER', { userName: 'ops', password: '', ...SERVER }, 7, 'error: "password" is empty'],
  ['input', 'RESTSERVER', { password: 'secret', ...SERVER }, 5, 'error: authentication needs both'],
  ['input', 'RESTSERVER', { aaf: 'true', ...SERVER }, 6, 'error: "aaf" cannot be true'],
  ['input', 'RESTSERVER', { certificateFile: 'cert.pem', ...SERVER }, 5, 'asks for TLS, and would be served without'],
  ['output', 'RESTSERVER', { userName: 'ops', password: 'secret' }, 5, 'has a login, which guards nothing there'],
  ['input', 'WEBSOCKET', { userName: ' ', password: 'secret', port: 4000 }, 6, 'error: "userName" is empty'],
  ['input', 'WEBSOCKET', {}, 5, 'error: "parameters" lacks "port"'],
  ['input', 'WEBSOCKET', { host: 'ws://console', port: 4000 }, 6, 'error: "host" is not a name or an address'],
])('an %s on %s is told of %j', (side, label, parameters, line, problem) => {
  const problems = problemsOf([side, label, parameters])
  expect(problems).toEqual([expect.stringContaining(problem)])
  expect(problems[0]).toMatch(new RegExp(`^c.json:${line}:\\d+: .*\n  hint: .`))
})

test.each(['{a', 'a}', '{}', '{ }', '{a{b}}', '{a}}', '{a/b}'])('the braces in %s are refused', (end) => {
  expect(problemsOf(['input', 'RESTREQUESTOR', { url: `${url}/${end}` }])).toEqual([
    expect.stringContaining('"url" has braces that are empty, nested or unmatched'),
  ])
})

test.each<[Side, string, object]>([
  ['input', 'RESTSERVER', { ...SERVER, bearerToken: 'secret' }],
  ['output', 'GRPC', { ...CDS, useSsl: true }],
])('an unknown guard on an %s of %s is an error', (...entry) => {
  expect(problemsOf(entry)).toContainEqual(expect.stringMatching(/error: "\w+" is not a setting/))
})

test('two WebSocket servers cannot share a port, but a client may call one', () => {
  const server = { wsClient: false, port: 4000 }
  expect(problemsOf(['input', 'WEBSOCKET', server], ['output', 'WEBSOCKET', { port: 4000 }])).toEqual([])
  expect(problemsOf(['input', 'WEBSOCKET', server], ['output', 'WEBSOCKET', server])).toEqual([
    expect.stringContaining('input "i" and output "o" both listen on port 4000'),
  ])
})

const TEXT = { objectMessageSending: 'false' }
const MQTT = { url: 'mqtt://broker', topic: 'a' }

test.each<[Side, string, object, string?]>([
  ['input', 'JMS', { providerUrl: 'tcp://h:61616?sslEnabled=true', initialContextFactory: 'a.artemis.jndi.Factory' }],
  ['output', 'JMS', { providerUrl: 'failover:(amqp://a,amqps://[::1]:5671)?failover.x=1', ...TEXT }],
  ['input', 'JMS', { providerUrl: 'remote://h:4447' }, 'provider at remote://h:4447 needs its own Java client'],
  [
    'input',
    'JMS',
    { providerUrl: 'tcp://h', initialContextFactory: 'com.tibco.Factory' },
    'provider com.tibco.Factory',
  ],
  ['input', 'JMS', { providerUrl: 'jndi.properties' }, 'has no scheme and host'],
  ['input', 'JMS', { providerUrl: 'tcp://h?trustStorePath=/t.jks' }, 'option trustStorePath has no effect'],
  ['input', 'JMS', { providerUrl: 'amqp://h', securityPrincipal: 'ann' }, 'needs both'],
  ['output', 'JMS', { providerUrl: 'amqp://h', objectMessageSending: true }, 'error: JMS object messages need Java'],
  ['output', 'JMS', { providerUrl: 'amqp://h' }, 'warning: text messages are sent'],
  ['input', 'MQTT', { ...MQTT, topic: ['+/a/#', '$share/g/b'], clientId: 'one' }],
  ['input', 'MQTT', { ...MQTT, topic: 'a/#/b' }, 'is not a filter'],
  ['input', 'MQTT', { ...MQTT, topic: '$share/g/a' }, 'each replica needs a session'],
  ['input', 'MQTT', { ...MQTT, url: 'ws://broker' }, "is not a broker's address"],
  ['input', 'MQTT', { ...MQTT, url: 'mqtt://:token@broker' }, "is not a broker's address"],
  ['input', 'MQTT', { ...MQTT, url: 'mqtt://broker?clientId=one' }, "is not a broker's address"],
  ['input', 'JMS', { providerUrl: 'amqp://:token@h' }, 'holds a login'],
  ['output', 'MQTT', { ...MQTT, topic: 'a/+' }, 'is not one topic'],
])('a broker: the %s %s with %j', (side, label, parameters, problem) => {
  expect(problemsOf([side, label, parameters])).toEqual(problem ? [expect.stringContaining(problem)] : [])
})
