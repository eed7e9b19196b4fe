import type { CarrierSetup, CarrierTechnology } from '../carrier.ts'
import { KafkaInput } from './input.ts'
import { inspectLogs } from './inspect.ts'
import { openKafkaOutput } from './output.ts'
import { type KafkaParameters, kafkaSettings } from './settings.ts'

type Setup = CarrierSetup<KafkaParameters>

export const kafka: CarrierTechnology = {
  openInput: async ({ parameters, log }: Setup) => new KafkaInput(kafkaSettings(parameters), log),
  openOutput: async ({ parameters, log }: Setup) => openKafkaOutput(kafkaSettings(parameters), log),
  inspectLogs: ({ parameters, log }: Setup) => inspectLogs(kafkaSettings(parameters), log),
}
