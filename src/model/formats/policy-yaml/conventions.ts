// What a YAML policy means by what it leaves out. The reader fills these in, and the writer leaves them out again.
import type { Schema, StateOutput } from '../../model.ts'

export const DEFAULT_VERSION = '0.0.1'
export const DEFAULT_SCOPE = 'GLOBAL'
export const DEFAULT_TEMPLATE = 'FREEFORM'
export const DEFAULT_ENDPOINT = 'pdpa'

/** The types that need no declaration, and the classes that stand for them in the model. */
export const BUILT_IN_TYPES: ReadonlyMap<string, string> = new Map([
  ['string', 'java.lang.String'],
  ['integer', 'java.lang.Long'],
  ['number', 'java.lang.Double'],
  ['boolean', 'java.lang.Boolean'],
  ['object', 'java.util.Map'],
  ['array', 'java.util.List'],
  ['any', 'java.lang.Object'],
])

export function isBuiltInType({ key, flavour, definition }: Schema): boolean {
  return flavour === 'Java' && key.version === DEFAULT_VERSION && BUILT_IN_TYPES.get(key.name) === definition
}

/** The keys under which a type of each flavour is declared. */
export const TYPE_FLAVOURS = { avro: 'Avro', jsonSchema: 'Json', java: 'Java' } as const

/** `avro: string` is short for the schema `"string"`. */
export const isBareAvroName = (definition: string): boolean => /^[\w.]+$/.test(definition)

export const soleName = {
  policy: (model: string): string => `${model}Policy`,
  task: (state: string): string => `${state}Task`,
}

/** The logic of a state that makes a call and has none of its own. */
export const NO_LOGIC = '// The request takes its fields from the event.'

/** The name of an output that is given by `out` or `call`, and `next`. */
export function outputName({ events, nextState, call }: Pick<StateOutput, 'events' | 'nextState' | 'call'>): string {
  const next = nextState?.name
  if (call) return `Call-${call.service.name}${next === undefined ? '' : `-${next}`}`
  return next === undefined ? events.map(({ name }) => name).join('And') || 'Nothing' : `To${next}`
}

const INFO = ['description', 'uuid'] as const
const TASK = ['logic', 'parameters', 'albums', 'declaredOutputs', ...INFO] as const
const OUTPUT = ['out', 'next', 'call', 'onError'] as const
export const EXIT = [...OUTPUT, 'output', 'finalizer'] as const

/** The keys of each kind of mapping. A test holds schemas/policy.schema.json to them. */
export const KEYS = {
  model: [
    'name',
    'events',
    'albums',
    'timers',
    'windows',
    'grace',
    'states',
    'types',
    'tasks',
    'policies',
    'start',
    'version',
    'flavour',
    'apex',
    '$schema',
    ...INFO,
  ],
  type: ['avro', 'jsonSchema', 'java', 'flavour', 'definition', ...INFO],
  event: ['fields', 'time', 'nameSpace', 'source', 'target', 'toscaPolicyState', ...INFO],
  album: ['type', 'from', 'scope', 'writable', ...INFO],
  time: ['field', 'unit'],
  window: ['over'],
  logic: ['file', 'export', 'source', 'flavour'],
  task: TASK,
  policy: ['states', 'start', 'template', ...INFO],
  state: [
    'in',
    ...EXIT,
    'emits',
    'logic',
    'tasks',
    'select',
    'default',
    'parameters',
    'albums',
    'outputs',
    'finalizers',
  ],
  stateTask: [...EXIT, ...TASK, 'localName'],
  output: OUTPUT,
  call: ['service', 'request'],
  apex: ['containers', 'keyInfo'],
  keyInfo: INFO,
} as const
