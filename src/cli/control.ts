import { once } from 'node:events'
import { DEFAULT_DATA_DIR, DEFAULT_HTTP_PORT, resolveSettings, type SettingFlags } from '../config/settings.ts'
import { readAccounts } from '../control/http/accounts.ts'
import { identityOf, openTopics, resolveControlSettings } from '../control/settings.ts'
import { startControl } from '../control/start.ts'
import { PdpaError } from '../errors/errors.ts'
import { createLog } from '../ops/log.ts'
import { createMetrics } from '../ops/metrics.ts'
import { anyOf } from '../ops/waiting.ts'
import { stopSignal } from './signals.ts'

type ControlFlags = SettingFlags & {
  readonly withWorker?: boolean
  readonly forgetPasswords?: boolean
}

export async function control(flags: ControlFlags): Promise<void> {
  const environment = process.env
  const [settings, own] = [resolveSettings(flags, environment), resolveControlSettings(flags, environment)]
  const { httpHost: host, httpPort: port = DEFAULT_HTTP_PORT, dataDir = DEFAULT_DATA_DIR } = settings
  if (flags.withWorker && own.kafkaBrokers !== undefined) {
    const hint = 'start workers with "pdpa serve", or leave out the brokers'
    throw new PdpaError('bad-call', '--with-worker takes the place of Kafka', { hint })
  }
  const [accounts, identity] = [readAccounts(environment), identityOf(own)]
  const log = createLog(settings.logLevel)
  if (!identity && !/^(127\.|::1$|localhost$)/.test(host)) {
    log.warn('passwords will cross the network in clear, unless a proxy adds TLS; see PDPA_CERTIFICATE_FILE')
  }
  const failure = new AbortController()
  const stop = anyOf(stopSignal(log), failure.signal)

  const local = flags.withWorker ? await import('../control/local-worker.ts') : undefined
  const topics = await openTopics(own, log)
  const pdps = topics?.pdps ?? local?.localChannel()
  if (!pdps) log.warn('no worker can be reached without PDPA_KAFKA_BROKERS or --with-worker')

  const sealing = {
    databaseKey: environment.PDPA_DATABASE_KEY,
    oldDatabaseKey: environment.PDPA_OLD_DATABASE_KEY,
    administratorsPassword: accounts[0]?.password,
    forgetPasswords: flags.forgetPasswords,
  }
  const plane = await startControl({ ...own, ...sealing, dataDir, pdps, notifications: topics?.notifications, log })
  let working: Promise<void> | undefined
  try {
    const worker =
      pdps &&
      (await local?.startLocalWorker({ ...own, pap: plane.pap, channel: pdps, settings, environment, log }, stop))
    working = worker?.running
    await plane.listen({ ...own, host, port, identity, accounts, log }, worker?.metrics ?? createMetrics())
    log.info(`listening on ${identity ? 'https' : 'http'}://${host}:${port}`)
    await Promise.race([stop.aborted || once(stop, 'abort'), plane.running, working ?? plane.running])
    // A worker that cannot finish its events fails the command.
    if (stop.aborted) await working
  } finally {
    // The worker goes first: it may need the Decision API to finish its events, and the PAP must hear its farewell.
    failure.abort()
    await working?.catch(() => undefined)
    await plane.close()
    await Promise.all(Object.values(topics ?? {}).map((channel) => channel.close()))
  }
  log.info('stopped')
}
