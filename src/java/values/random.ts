import { asDouble, asInteger, asLong } from './arguments.ts'
import { illegalArgument, JavaObject } from './java-object.ts'
import { exactNumber, type JavaNumber } from './numbers.ts'

// The constants of the linear congruential generator that `java.util.Random` is specified to be.
const MULTIPLIER = 0x5deece66d
const INCREMENT = 11
const HALF = 2 ** 24
const [MULTIPLIER_HIGH, MULTIPLIER_LOW] = [Math.floor(MULTIPLIER / HALF), MULTIPLIER % HALF]

export interface RandomState {
  /** 48 bits. */
  readonly state: number
  /** Normal deviates come in pairs. */
  readonly spareGaussian: number | null
}

export function seededState(seed: bigint): RandomState {
  return { state: Number(BigInt.asUintN(48, seed ^ BigInt(MULTIPLIER))), spareGaussian: null }
}

/** Gives the numbers that Java gives for the same seed. */
export class JavaRandom extends JavaObject {
  #state: number
  #spareGaussian: number | null

  constructor({ state, spareGaussian }: RandomState) {
    super()
    this.#state = state
    this.#spareGaussian = spareGaussian
  }

  get className(): string {
    return 'java.util.Random'
  }

  setSeed(seed: unknown): void {
    this.#state = seededState(asLong(seed)).state
    this.#spareGaussian = null
  }

  nextBoolean(): boolean {
    return this.#next(1) === 1
  }

  nextInt(...range: unknown[]): number {
    if (range.length === 0) return this.#next(32) | 0
    if (range.length === 2) return Number(within(range, 32, () => BigInt(this.nextInt())))
    const bound = asInteger(range[0])
    if (bound <= 0) throw illegalArgument('bound must be positive')
    if ((bound & (bound - 1)) === 0) return Math.floor(this.#next(31) / (2 ** 31 / bound))
    const unbiased = 2 ** 31 - (2 ** 31 % bound)
    for (;;) {
      const draw = this.#next(31)
      if (draw < unbiased) return draw % bound
    }
  }

  nextLong(...range: unknown[]): number | JavaNumber {
    const draw = (): bigint => BigInt.asIntN(64, (BigInt(this.nextInt()) << 32n) + BigInt(this.nextInt()))
    return exactNumber(range.length === 0 ? draw() : within(range, 64, draw))
  }

  nextFloat(...range: unknown[]): number {
    return Math.fround(scaledTo(range, this.#next(24) / HALF))
  }

  nextDouble(...range: unknown[]): number {
    return scaledTo(range, (this.#next(26) * 2 ** 27 + this.#next(27)) / 2 ** 53)
  }

  /** Marsaglia's polar method. */
  nextGaussian(mean: unknown = 0, deviation: unknown = 1): number {
    let deviate = this.#spareGaussian
    this.#spareGaussian = null
    while (deviate === null) {
      const [x, y] = [2 * this.nextDouble() - 1, 2 * this.nextDouble() - 1]
      const square = x * x + y * y
      if (square >= 1 || square === 0) continue
      const scale = Math.sqrt((-2 * Math.log(square)) / square)
      deviate = x * scale
      this.#spareGaussian = y * scale
    }
    return asDouble(mean) + asDouble(deviation) * deviate
  }

  nextBytes(bytes: number[]): void {
    for (let index = 0, word = 0; index < bytes.length; index++) {
      word = index % 4 === 0 ? this.nextInt() : word >> 8
      bytes[index] = (word << 24) >> 24
    }
  }

  override toString(): string {
    return this.className
  }

  override toJSON(): RandomState {
    return { state: this.#state, spareGaussian: this.#spareGaussian }
  }

  /** Multiplies in halves, since a double cannot hold the whole product. */
  #next(bits: number): number {
    const [high, low] = [Math.floor(this.#state / HALF), this.#state % HALF]
    const cross = (high * MULTIPLIER_LOW + low * MULTIPLIER_HIGH) % HALF
    this.#state = (cross * HALF + low * MULTIPLIER_LOW + INCREMENT) % 2 ** 48
    return Math.floor(this.#state / 2 ** (48 - bits))
  }
}

/** A range is a bound, or an origin and a bound. */
function boundsOf<T extends number | bigint>(range: readonly unknown[], convert: (value: unknown) => T): [T, T] {
  const [origin, bound] = [convert(range.length === 2 ? range[0] : 0), convert(range.at(-1))]
  if (origin >= bound) throw illegalArgument('bound must be greater than origin')
  return [origin, bound]
}

function scaledTo(range: readonly unknown[], fraction: number): number {
  if (range.length === 0) return fraction
  const [origin, bound] = boundsOf(range, asDouble)
  return origin + fraction * (bound - origin)
}

function within(range: readonly unknown[], bits: number, draw: () => bigint): bigint {
  const [origin, bound] = boundsOf(range, asLong)
  const [size, limit] = [bound - origin, 1n << BigInt(bits - 1)]
  if ((size & (size - 1n)) === 0n) return origin + (draw() & (size - 1n))
  for (;;) {
    const drawn = draw()
    const positive = BigInt.asUintN(bits, drawn) >> 1n
    if (size >= limit && drawn >= origin && drawn < bound) return drawn
    if (size < limit && positive < limit - (limit % size)) return origin + (positive % size)
  }
}
