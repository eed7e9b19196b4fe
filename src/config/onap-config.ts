// OnapPfConfig.json, with which APEX runs under a PAP.

import { checkAuthentication } from '../carriers/check-authentication.ts'
import { checkKafkaProperties } from '../carriers/kafka/rules.ts'
import type { Report } from '../errors/diagnostics.ts'
import { readText } from '../text/decode.ts'
import { type DocumentNode, parseDocument } from '../text/document.ts'
import { dropNulls } from './engine-config.ts'
import { type Environment, expandVariables } from './environment.ts'
import { checkSchema } from './json-schema.ts'
import type { GivenSettings } from './settings.ts'

export interface TopicParameters {
  readonly topic: string
  readonly effectiveTopic?: string
  readonly servers: readonly string[]
  readonly topicCommInfrastructure: string
  readonly consumerGroup?: string
  readonly partitionId?: string
  readonly additionalProps?: Readonly<Record<string, string>>
}

export interface OnapConfig {
  readonly restServerParameters: {
    readonly host?: string
    readonly port?: number
    readonly userName?: string
    readonly password?: string
    readonly https: boolean
    readonly prometheus: boolean
  }
  readonly pdpStatusParameters: {
    readonly pdpGroup: string
    readonly pdpType: string
    readonly description?: string
    readonly timeIntervalMs: number
    readonly supportedPolicyTypes: readonly { readonly name: string; readonly version: string }[]
  }
  readonly topicParameterGroup: Readonly<Record<'topicSources' | 'topicSinks', readonly [TopicParameters]>>
  readonly runtime?: GivenSettings
}

export function isOnapConfig(file: string): boolean {
  const text = readText(file)
  return text.includes('pdpStatusParameters') && parseDocument(text, file).get('pdpStatusParameters').present
}

/** Throws every error of the file at once. */
export function loadOnapConfig(file: string, environment: Environment, report: Report): OnapConfig {
  const document = parseDocument(readText(file), file)
  dropNulls(document)
  expandVariables(document, environment, report)
  checkSchema('onap-pf-config', document, report, document.value ?? {})
  if (document.get('runtime').present) checkSchema('runtime', document.get('runtime'), report)
  for (const side of ['topicSources', 'topicSinks']) checkTopics(document.get('topicParameterGroup', side), report)

  checkAuthentication(document.get('restServerParameters'), report)
  report.throwIfFailed()
  return document.value as unknown as OnapConfig
}

function checkTopics(list: DocumentNode, report: Report): void {
  const [first, second] = list.items()
  if (second) report.warning('ignored-topic', `only the first of "${list.name}" is used`, second.at)
  const properties = first?.get('additionalProps').members() ?? []
  checkKafkaProperties(
    properties.map((given) => ({ key: given.name, given })),
    report,
  )
}
