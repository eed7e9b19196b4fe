import { MathContext, type RoundingMode } from 'bigdecimal.js'
import { asInstance, asInteger, asText } from '../values/arguments.ts'
import { addProperties, illegalArgument, JavaObject } from '../values/java-object.ts'
import { numberIn } from '../values/numbers.ts'

/** In the order of their numbers, which Java and bigdecimal.js share. */
const MODE_NAMES = ['UP', 'DOWN', 'CEILING', 'FLOOR', 'HALF_UP', 'HALF_DOWN', 'HALF_EVEN', 'UNNECESSARY'] as const

export class JavaRoundingMode extends JavaObject {
  readonly #name: (typeof MODE_NAMES)[number]

  constructor(name: (typeof MODE_NAMES)[number]) {
    super()
    this.#name = name
    Object.freeze(this)
  }

  get className(): string {
    return 'java.math.RoundingMode'
  }

  name(): string {
    return this.#name
  }

  ordinal(): RoundingMode {
    return MODE_NAMES.indexOf(this.#name)
  }

  override toString(): string {
    return this.#name
  }
}

export const ROUNDING_MODES: readonly JavaRoundingMode[] = MODE_NAMES.map((name) => new JavaRoundingMode(name))

export function roundingModeNamed(name: unknown): JavaRoundingMode {
  const mode = ROUNDING_MODES.find((mode) => mode.name() === asText(name))
  if (mode) return mode
  throw illegalArgument(`No enum constant java.math.RoundingMode.${name}`)
}

/** Takes a mode, or its number as in `BigDecimal.ROUND_HALF_UP`. */
export function asRoundingMode(mode: unknown): JavaRoundingMode {
  if (numberIn(mode) === undefined) return asInstance(JavaRoundingMode, 'java.math.RoundingMode', mode)
  const numbered = ROUNDING_MODES[asInteger(mode)]
  if (numbered) return numbered
  throw illegalArgument('Invalid rounding mode')
}

export class JavaMathContext extends JavaObject {
  readonly #precision: number
  readonly #mode: JavaRoundingMode

  constructor(precision: unknown, mode: unknown = roundingModeNamed('HALF_UP')) {
    super()
    this.#precision = asInteger(precision)
    this.#mode = asRoundingMode(mode)
    if (this.#precision < 0) throw illegalArgument('Digits < 0')
    Object.freeze(this)
  }

  get className(): string {
    return 'java.math.MathContext'
  }

  getPrecision(): number {
    return this.#precision
  }

  getRoundingMode(): JavaRoundingMode {
    return this.#mode
  }

  override equals(other: unknown): boolean {
    return other instanceof JavaMathContext && String(other) === String(this)
  }

  override toString(): string {
    return `precision=${this.#precision} roundingMode=${this.#mode}`
  }
}
addProperties(JavaMathContext)

const halfEven = (precision: number): JavaMathContext => new JavaMathContext(precision, roundingModeNamed('HALF_EVEN'))

export const MATH_CONTEXTS = {
  UNLIMITED: new JavaMathContext(0),
  DECIMAL32: halfEven(7),
  DECIMAL64: halfEven(16),
  DECIMAL128: halfEven(34),
}

/** For a method's last argument. Without one, the result is exact. */
export function contextOf(given: unknown = MATH_CONTEXTS.UNLIMITED): MathContext {
  const context = asInstance(JavaMathContext, 'java.math.MathContext', given)
  return new MathContext(context.getPrecision(), context.getRoundingMode().ordinal())
}
