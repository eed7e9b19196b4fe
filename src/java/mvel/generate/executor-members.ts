// The executor's members are bare names in MVEL. Knowing them lets `validate` tell them from slips.

import { logicLogger } from '../../../logic/logger.ts'
import type { LogicKind } from '../../../model/logic-sites.ts'
import { HashMap, Properties } from '../../collections/maps.ts'
import { getterNames } from '../runtime/members.ts'
import type { KnownClass } from './code.ts'

export interface ExecutorMembers {
  readonly properties: readonly string[]
  readonly methods: readonly string[]
}

function members(ownProperties: readonly string[], ownMethods: readonly string[]): ExecutorMembers {
  const properties = [
    'subject',
    'logger',
    'executionId',
    'executionProperties',
    'inRecord',
    'outRecord',
    'message',
    'trigger',
    'time',
    'timers',
    'windows',
    ...ownProperties,
  ]
  const getters = properties.flatMap((name) => getterNames(name).slice(0, 1))
  return {
    properties: [...properties, 'isTrue', 'isFalse', 'IS_TRUE', 'IS_FALSE'],
    methods: [...getters, 'getContextAlbum', 'emit', 'setMessage', 'stringify2Json', ...ownMethods],
  }
}

export const EXECUTOR_MEMBERS: Readonly<Record<LogicKind, ExecutorMembers>> = {
  task: members(['inFields', 'outFields', 'outFieldsList', 'parameters'], ['addFieldsToOutput']),
  selection: members(['inFields', 'selectedTask'], []),
  finalizer: members(['fields', 'stateOutputNames', 'selectedStateOutputName'], ['setSelectedStateOutputName']),
}

const MAP: KnownClass = { className: 'java.util.Map', members: HashMap.prototype }

export function classOfMember(name: string, kind: LogicKind): KnownClass | undefined {
  if (name === 'logger') return { className: 'org.slf4j.ext.XLogger', members: logicLogger }
  if (name === 'executionProperties') return { className: 'java.util.Properties', members: Properties.prototype }
  // In task selection, `inFields` is the event, which has more than a map does.
  return kind !== 'selection' && ['inFields', 'outFields', 'fields', 'parameters'].includes(name) ? MAP : undefined
}
