import { RDKAFKA_PATH } from '../../scripts/rdkafka.js'

export const DRIVERS = ['kafkajs', 'node-rdkafka']

/** The environment of a worker that uses the driver. */
export const using = (driver) => ({ PDPA_KAFKA_DRIVER: driver, NODE_PATH: RDKAFKA_PATH })
