// The tests that `npm test` leaves to `npm run release-check`. A part's tests have the tag `release/PART`.
import { DEPLOY_TOOLS } from './deploy-tools.js'
import { BROKERS } from './services/brokers.js'

const PARTS = {
  rdkafka: { description: 'the Kafka suites on node-rdkafka', needs: ['node-rdkafka'] },
  deploy: { description: 'the Helm chart, the Compose stack and the alerts', needs: Object.keys(DEPLOY_TOOLS) },
  queues: { description: 'JMS and AMQP on Artemis, and MQTT on Mosquitto', needs: Object.keys(BROKERS) },
  chaos: { description: 'short chaos runs, in each delivery mode and with safeguards taken out' },
  bench: { description: 'a small run of the benchmark' },
  studio: { description: 'the studio, in Chromium' },
  long: { description: 'other tests that take long' },
}

export const TAGS = Object.entries(PARTS).map(([part, { description }]) => ({ name: `release/${part}`, description }))

/** A suite that needs a part's tools belongs to it, so that `npm test` need not install them. */
export function tagsFor(needs) {
  const parts = Object.keys(PARTS).filter((part) => PARTS[part].needs?.some((need) => needs.includes(need)))
  return parts.map((part) => `release/${part}`)
}
