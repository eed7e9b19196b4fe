// The examples as they are shipped, among the real servers that they are written for.
import { spawn } from 'node:child_process'
import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, onTestFinished, test } from 'vitest'
import { DEPLOY_TOOLS } from '../../scripts/deploy-tools.js'
import { jsonLines, launch, pdpa, ROOT } from '../support/cli.ts'
import { connectKafka, withoutRepeats } from '../support/kafka.ts'
import { BROKER, describeWith, eventually, freePort, tempFolder, unique } from '../support/services.ts'

async function start(example: string, env: Record<string, string>) {
  const port = await freePort()
  const own = { PDPA_HTTP_PORT: String(port), PDPA_WORKERS: '1' }
  const worker = launch(['run', '-c', 'config.yaml'], { cwd: join(ROOT, 'examples', example), env: { ...own, ...env } })
  await eventually(async () => expect((await fetch(`http://127.0.0.1:${port}/readyz`)).status).toBe(200))
  return worker
}

async function post(url: string, body: object, headers = {}) {
  const request = { method: 'POST', headers: { 'content-type': 'application/json', ...headers } }
  expect((await fetch(url, { ...request, body: JSON.stringify(body) })).ok).toBe(true)
}

/** Gives the URL that takes alerts. */
async function startAlertmanager(routerPort: number) {
  const [folder, address] = [tempFolder(), `127.0.0.1:${await freePort()}`]
  const config = readFileSync(join(ROOT, 'examples/alert-router/alertmanager.yaml'), 'utf8')
  writeFileSync(join(folder, 'config.yaml'), config.replace(':8080', `:${routerPort}`))
  const flags = ['--config.file=config.yaml', '--storage.path=data', `--web.listen-address=${address}`]
  const server = spawn(DEPLOY_TOOLS.alertmanager(), [...flags, '--cluster.listen-address='], { cwd: folder })
  let said = ''
  server.stderr.on('data', (text) => (said += text))
  onTestFinished(() => void server.kill('SIGKILL'))
  await eventually(() => expect(said).toContain('Listening'), 20_000)
  return `http://${address}/api/v2/alerts`
}

describeWith(['alertmanager'], 'the alert router', { tags: ['release/long'] }, () => {
  test('groups, holds down, pages the owner, and escalates what nobody acknowledges', async () => {
    const port = await freePort()
    const settings = { PORT: String(port), TOKEN: 'secret', HOLD_DOWN: '6s', ESCALATE_AFTER: '6s' }
    const env = { ...settings, PDPA_DATA_DIR: tempFolder() }
    const [{ output }, alerts] = await Promise.all([start('alert-router', env), startAlertmanager(port)])
    const alert = (service: string, alertname: string) => ({ labels: { service, alertname } })
    const ended = (one: object) => ({ ...one, startsAt: new Date(0), endsAt: new Date() })
    const [slow, errors, full] = [alert('checkout', 'Slow'), alert('checkout', 'Errors'), alert('database', 'Full')]
    const blip = alert('search', 'Blip')
    const sent = (service: string) => jsonLines(output.stdout).filter((event) => event.service === service)

    await post(alerts, [slow, errors, full, blip])
    await eventually(async () => expect((await pdpa(['timers', 'list'], { env })).stdout).toContain('search'))
    await post(alerts, [ended(blip)])
    await eventually(() => expect(sent('database')).toHaveLength(1))
    await post(`http://127.0.0.1:${port}/ack`, { service: 'database' }, { authorization: 'Bearer secret' })
    await eventually(() => expect(sent('checkout')).toHaveLength(2))
    await eventually(async () => expect((await pdpa(['timers', 'list', '--json'], { env })).stdout).toBe(''))
    await post(alerts, [slow, errors, full].map(ended))

    await eventually(() => expect(jsonLines(output.stdout)).toHaveLength(6))
    const checkout = ['shop-on-call', 'shop-manager'].map((to) => ({ service: 'checkout', to }))
    const database = { service: 'database', to: 'storage-on-call' }
    expect(sent('checkout')).toEqual([...checkout.map((to) => ({ ...to, alerts: ['Errors', 'Slow'] })), ...checkout])
    expect(sent('database')).toEqual([{ ...database, alerts: ['Full'] }, database])
  })
})

describeWith(['kafka'], 'the order tracker', { tags: ['release/long'] }, () => {
  test('keeps its accounts and deadlines through a kill', async () => {
    const kafka = await connectKafka()
    const [orders, outcomes] = await Promise.all([kafka.createTopic(2), kafka.createTopic()])
    const topics = { BROKERS: BROKER, ORDERS: orders, OUTCOMES: outcomes, GROUP: unique('tracker') }
    const env = { ...topics, PAY_WITHIN: '20s', PDPA_DATA_DIR: tempFolder() }
    const began = Date.now()
    const attributes = (type: string, id: string, afterMs: number) => ({
      specversion: '1.0',
      source: '/shop',
      type: `order.${type}`,
      id,
      time: new Date(began + afterMs).toISOString(),
    })
    const placed = (order: string) => ({
      key: order,
      value: JSON.stringify({ ...attributes('placed', order, 0), data: { order, cents: 1000 } }),
    })
    // Payments come in the binary mode.
    const paid = (order: string, cents: number, id: string) => ({
      key: order,
      headers: Object.fromEntries(Object.entries(attributes('paid', id, 1)).map(([name, is]) => [`ce_${name}`, is])),
      value: JSON.stringify({ order, cents }),
    })
    const received = await kafka.watch(outcomes)
    const seen = () => withoutRepeats(received).map(({ key, event }) => [key, event.type, event.data.cents])

    const first = await start('order-tracker', env)
    await kafka.send(orders, [...['a', 'b', 'c'].map(placed), paid('b', 600, 'p1'), paid('c', 300, 'p2')])
    await kafka.send(orders, [paid('a', 1000, 'p3')])
    await eventually(() => expect(seen()).toEqual([['a', 'order.confirmed', undefined]]))
    first.child.kill('SIGKILL')
    await first.exited

    await kafka.send(orders, [paid('b', 600, 'p1'), paid('b', 400, 'p4')])
    await start('order-tracker', env)
    await eventually(() =>
      expect(seen().sort()).toEqual([
        ['a', 'order.confirmed', undefined],
        ['b', 'order.confirmed', undefined],
        ['c', 'order.expired', undefined],
        ['c', 'order.refund', 300],
      ]),
    )
    const expiry = received.find(({ event }) => event.type === 'order.expired').event
    expect(expiry).toMatchObject({ specversion: '1.0', subject: 'c', time: new Date(began + 20_000).toISOString() })
  })
})
