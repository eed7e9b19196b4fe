import { existsSync, mkdirSync, symlinkSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { expect, test } from 'vitest'
import { parse } from 'yaml'
import { jsonLines, launch, pdpa, ROOT } from '../support/cli.ts'
import { databaseFor } from '../support/control.ts'
import { connectKafka } from '../support/kafka.ts'
import { startRedis } from '../support/redis.ts'
import { BROKER, describeWith, eventually, freePort, tempFolder, unique } from '../support/services.ts'
import { startPrometheus } from './prometheus.ts'
import { attempt, outputOf, replacing, textOf } from './tools.ts'

const CONFIG = ['-f', 'deploy/compose/compose.yaml', '--env-file', '/dev/null', 'config', '--format', 'json']
const PASSWORDS = { PDPA_CONTROL_PASSWORD: 'for-people', PDPA_CONTROL_READER_PASSWORD: 'for-prometheus' }

const readStack = () => JSON.parse(outputOf('docker-compose', CONFIG, PASSWORDS))
const mountsOf = ({ volumes = [] }) =>
  Object.fromEntries(volumes.filter(({ type }) => type === 'bind').map(({ source, target }) => [target, source]))

/** The image's working folder, with names that are apart from other users of the broker. */
function workingFolder(names: Record<string, string>) {
  const folder = tempFolder()
  const quoted = Object.fromEntries(Object.entries(names).map(([name, own]) => [`"${name}"`, `"${own}"`]))
  symlinkSync(join(ROOT, 'examples'), join(folder, 'examples'))
  mkdirSync(join(folder, 'config'))
  for (const file of ['config/OnapPfConfig.json', 'config/kafka.json'])
    writeFileSync(join(folder, file), JSON.stringify(replacing(quoted, JSON.parse(textOf(file)))))
  return folder
}

/** The stack's own config and rules, led to the given ports. */
function scrapeAsConfigured({ services, secrets }, ports: Record<string, number[]>) {
  const [folder, paths] = [tempFolder(), mountsOf(services.prometheus)]
  for (const { source } of services.prometheus.secrets) {
    paths[`/run/secrets/${source}`] = join(folder, source)
    writeFileSync(join(folder, source), PASSWORDS[secrets[source].environment])
  }
  const config = replacing(paths, parse(textOf('deploy/compose/prometheus.yaml')))
  writeFileSync(join(folder, 'config'), JSON.stringify(config))
  expect(outputOf('promtool', ['check', 'config', join(folder, 'config')])).toMatch(/\d+ rules found/)

  const scrape_configs = config.scrape_configs.map(({ dns_sd_configs: [dns] = [], static_configs, ...job }) => {
    const address = dns ? `${dns.names[0]}:${dns.port}` : static_configs[0].targets[0]
    return { ...job, static_configs: [{ targets: ports[address].map((port) => `127.0.0.1:${port}`) }] }
  })
  return startPrometheus({ ...config, scrape_configs })
}

/** Runs each service's command and variables as a process. Kafka is the tests' own, and there is no Grafana. */
async function startStack() {
  const stack = readStack()
  const [kafka, topics] = [await connectKafka(), {} as Record<string, string>]
  for (const [, name, partitions] of stack.services.topics.command[0].matchAll(/^create (\S+) (\d+)/gm))
    topics[name] = await kafka.createTopic(Number(partitions), unique(name))
  const cwd = workingFolder({ ...topics, 'restart-on-alarms': unique('restart') })
  const asShipped = ['--appendonly', 'no', '--appendfsync', 'everysec']
  const redis = await startRedis([...asShipped, ...stack.services.redis.command.slice(1)])
  const { control, worker } = replacing({ 'kafka:9092': BROKER, 'redis://redis:6379': redis.url }, stack.services)

  async function start({ command, environment }, more: object) {
    const port = await freePort()
    const running = launch(command, { cwd, env: { ...environment, PDPA_HTTP_PORT: String(port), ...more } })
    return { ...running, port, get: async (path: string) => (await fetch(`http://127.0.0.1:${port}${path}`)).text() }
  }
  const ownTopics = { PDPA_PDP_TOPIC: topics['policy-pdp-pap'], PDPA_NOTIFICATION_TOPIC: topics['policy-notification'] }
  const plane = await start(control, { ...(await databaseFor('PGlite')).env, ...ownTopics })
  await eventually(() => plane.get('/healthz'))
  const workers = []
  while (workers.length < worker.deploy.replicas) workers.push(await start(worker, { PDPA_DATA_DIR: tempFolder() }))
  const ports = { 'control:6969': [plane.port], 'worker:6969': workers.map(({ port }) => port) }
  const prometheus = await scrapeAsConfigured(stack, ports)
  for (const { get } of workers)
    await eventually(async () => expect(await get('/metrics')).toMatch(/^pdpa_pap_messages_total.*applied.* [1-9]/m))

  const env = { ...control.environment, PDPA_CONTROL_URL: `http://127.0.0.1:${plane.port}` }
  return { kafka, topics, redis, workers, prometheus, exec: (...args: string[]) => pdpa(args, { cwd, env }) }
}

const labelsIn = (text: string) => Array.from(text.matchAll(/\{\{ ?(?:\$labels\.)?(\w+) ?\}\}/g), ([, label]) => label)

/** Each query of the dashboard and each selector of an alert, with the labels that its text shows. */
function monitoringQueries(): [query: string, labels: string[]][] {
  const variables = { $job: '.+', $policy: '.+', $__rate_interval: '1m' }
  const { panels, templating } = replacing(variables, JSON.parse(textOf('deploy/monitoring/dashboard.json')))
  const choices = templating.list
    .filter(({ type }) => type === 'query')
    .map(({ query }) => query.match(/^label_values\((.+), (\w+)\)$/))
  const [{ rules }] = parse(textOf('deploy/monitoring/alerts.yaml')).groups
  const selectorsIn = (expr: string) => expr.match(/\b(?:up|pdpa_\w+)\b(?:\{.*?\})?/g) ?? expect.unreachable(expr)
  return [
    ...choices.map(([, selector, label]) => [selector, [label]]),
    ...panels.flatMap(({ targets }) => targets.map(({ expr, legendFormat }) => [expr, labelsIn(legendFormat)])),
    ...rules.flatMap(({ expr, annotations }) => selectorsIn(expr).map((it) => [it, labelsIn(annotations.summary)])),
  ]
}

describeWith(['docker-compose'], 'the Compose file', () => {
  test.each(Object.keys(PASSWORDS))('is refused without %s', (name) => {
    const { status, stderr } = attempt('docker-compose', CONFIG, { ...PASSWORDS, [name]: '' })
    expect([status, stderr]).toEqual([1, expect.stringContaining(name)])
  })

  test('mounts files that exist, publishes only on loopback, and gives Grafana the dashboard', () => {
    const { services } = readStack()
    const all = Object.values(services)
    expect(all.flatMap((it) => Object.values(mountsOf(it))).filter((file) => !existsSync(file))).toEqual([])
    expect(new Set(all.flatMap(({ ports = [] }) => ports.map((port) => port.host_ip)))).toEqual(new Set(['127.0.0.1']))

    const home = services.grafana.environment.GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH
    expect(mountsOf(services.grafana)[home]).toBe(join(ROOT, 'deploy/monitoring/dashboard.json'))
    expect(parse(textOf('deploy/compose/grafana/dashboards.yaml')).providers[0].options.path).toBe(dirname(home))
  })
})

describeWith(['docker-compose', 'prometheus', 'promtool', 'kafka', 'redis'], 'the Compose stack', () => {
  test('runs the example on both workers, and has data for every panel and alert', async () => {
    const { kafka, topics, redis, workers, prometheus, exec } = await startStack()
    const deployed = await exec('deploy', 'config/kafka.json')
    expect(deployed.stdout + deployed.stderr).toContain('on 2 PDPs')
    for (const { get } of workers)
      await eventually(async () => expect(await get('/metrics')).toMatch(/^pdpa_ready 1$/m))

    // An outage and a broken record bring out the series that only trouble has.
    await redis.kill()
    const alarms = textOf('examples/restart-on-alarms/alarms.jsonl')
    const records = jsonLines(alarms).map((alarm) => ({ key: alarm.device, value: JSON.stringify(alarm) }))
    await kafka.send(topics.alarms, [...records, { value: 'not JSON' }])
    await eventually(async () => {
      const pages = await Promise.all(workers.map(({ get }) => get('/metrics')))
      expect(pages.join('')).toMatch(/^pdpa_retries_total/m)
      for (const page of pages) expect(page).toMatch(/^pdpa_ready 0$/m)
    })
    await redis.start()

    const decisions = await kafka.watch(topics.decisions)
    const restart = { action: 'restart', alarms: 3, device: 'router-1' }
    await eventually(() => expect(decisions.map(({ event }) => event)).toContainEqual(restart))
    await prometheus.found(`sum(pdpa_executions_total) == ${records.length} and sum(up) == 3`)
    // The example has no timers. The tests of `pdpa timers` hold these series to a worker that has.
    const needsTimers = /pdpa_timers_|pdpa_lane_clock/
    for (const [query, labels] of monitoringQueries().filter(([query]) => !needsTimers.test(query)))
      expect(Object.keys((await prometheus.found(query)).metric), query).toEqual(expect.arrayContaining(labels))
    for (const { output } of workers) expect(output.stderr).not.toMatch(/appendonly|appendfsync|noeviction/)
  })
})
