import type { CarrierSetup, CarrierTechnology } from '../carrier.ts'
import { chooseDriver } from './drivers.ts'
import { KafkaInput } from './input.ts'
import { inspectLogs } from './inspect.ts'
import { openKafkaOutput } from './output.ts'
import { readOutputTopic } from './read-topic.ts'
import { openResender } from './resend.ts'
import { openKafkaService, type ServiceSetup } from './service.ts'
import { type KafkaParameters, kafkaSettings } from './settings.ts'

type Setup = CarrierSetup<KafkaParameters>

export const kafka: CarrierTechnology = {
  openInput: async (setup: Setup) =>
    new KafkaInput(chooseDriver(setup.parameters.driver, setup.log), kafkaSettings(setup), setup.log),
  openOutput: async (setup: Setup) =>
    openKafkaOutput(chooseDriver(setup.parameters.driver, setup.log), kafkaSettings(setup), setup.log),
  openService: async (setup: ServiceSetup) => openKafkaService(setup),
  readBack: readOutputTopic,
  inspectLogs: async (setup: Setup) => inspectLogs(kafkaSettings(setup), setup.log),
  openResender: (setup: Setup) => openResender(kafkaSettings(setup), setup.log),
}
