// The types that TOSCA itself defines.
import { isJsonObject, type Json } from '../../text/json.ts'

export interface Primitive {
  /** Completes "must be". */
  readonly expected: string
  /** The value in the form in which constraints compare it, or undefined if it is not of this type. */
  read(value: Json): Json | undefined
}

export const ANY: Primitive = { expected: 'anything', read: (value) => value }

const isScalar = (value: Json): boolean => typeof value !== 'object'

/** ONAP keeps every value as text, so its clients write "5" as readily as 5. */
function written(expected: string, form: RegExp, convert: (text: string) => Json | undefined): Primitive {
  return {
    expected,
    read: (value) => (isScalar(value) && form.test(String(value)) ? convert(String(value)) : undefined),
  }
}

function scalarUnit(example: string, units: Readonly<Record<string, number>>): Primitive {
  const factors = new Map(Object.entries(units))
  return written(`a number and a unit, such as "${example}"`, /^\d+(\.\d+)? *[a-z]+$/i, (text) => {
    const factor = factors.get(text.replace(/^[\d. ]+/, '').toLowerCase())
    return factor && Number.parseFloat(text) * factor
  })
}

function readRange(value: Json): Json | undefined {
  if (!Array.isArray(value) || value.length !== 2) return undefined
  const [low, high] = value
  return typeof low === 'number' && (high === 'UNBOUNDED' || Number(high) >= low) ? value : undefined
}

/** Pads each number, so that versions compare as text. */
const sortable = (version: string): string =>
  version.replace(/^\d+\.\d+$/, '$&.0').replace(/\d+/g, (digits) => digits.padStart(10, '0'))

const timeOf = (text: string): number | undefined => (Number.isNaN(Date.parse(text)) ? undefined : Date.parse(text))

const [KIB, MIB, GIB, TIB] = [2 ** 10, 2 ** 20, 2 ** 30, 2 ** 40]
const SIZES = { b: 1, kb: 1e3, mb: 1e6, gb: 1e9, tb: 1e12, kib: KIB, mib: MIB, gib: GIB, tib: TIB }

export const PRIMITIVES: ReadonlyMap<string, Primitive> = new Map(
  Object.entries<Primitive>({
    string: written('text', /^/, String),
    integer: written('an integer', /^[-+]?\d+$/, Number),
    float: written('a number', /^[-+]?(\d+(\.\d*)?|\.\d+)(e[-+]?\d+)?$/i, Number),
    boolean: written('true or false', /^(true|false)$/, (text) => text === 'true'),
    timestamp: written('a date and time', /^\d{4}-\d\d-\d\d/, timeOf),
    version: written('a version such as 1.0.0', /^\d+\.\d+(\.\d+(\.\w+(-\d+)?)?)?$/, sortable),
    range: { expected: 'a list of a lower and an upper bound', read: readRange },
    list: { expected: 'a list', read: (value) => (Array.isArray(value) ? value : undefined) },
    map: { expected: 'a map', read: (value) => (isJsonObject(value) ? value : undefined) },
    // TOSCA lacks this one, but ONAP has it.
    object: ANY,
    'scalar-unit.time': scalarUnit('10 s', { ns: 1e-9, us: 1e-6, ms: 1e-3, s: 1, m: 60, h: 3600, d: 86_400 }),
    'scalar-unit.size': scalarUnit('10 MB', SIZES),
    'scalar-unit.frequency': scalarUnit('10 kHz', { hz: 1, khz: 1e3, mhz: 1e6, ghz: 1e9 }),
  }),
)

/** ONAP's own types write "String", "int" and "bool" here and there. */
export const primitiveNamed = (name: string): Primitive | undefined =>
  PRIMITIVES.get(
    name
      .toLowerCase()
      .replace(/^int$/, 'integer')
      .replace(/^bool$/, 'boolean'),
  )

/** A root or another of TOSCA's normative types, which need not be stored. */
export const isNormative = (name: string): boolean => name.startsWith('tosca.')
