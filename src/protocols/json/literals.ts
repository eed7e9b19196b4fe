const [MINUS, POINT, ZERO, NINE, LOWER_E, UPPER_E] = [0x2d, 0x2e, 0x30, 0x39, 0x65, 0x45]
const [LOWER_F, LOWER_N, LOWER_T] = [0x66, 0x6e, 0x74]
/** A whole number of this many digits is exact, as is its power of ten, so one division rounds as `Number` does. */
const EXACT_DIGITS = 15
const NUMBER = /[-+.\deE]+/y

/** Reads JSON's numbers and words from text that is known to be right. `Number` would call into V8's runtime. */
export class LiteralReader {
  /** Where the last one ended. */
  end = 0

  read(text: string, start: number): number | boolean | null {
    let code = text.charCodeAt(start)
    if (code === LOWER_T || code === LOWER_F || code === LOWER_N) {
      this.end = start + (code === LOWER_F ? 5 : 4)
      return code === LOWER_N ? null : code === LOWER_T
    }
    const negative = code === MINUS
    let end = negative ? start + 1 : start
    let digits = 0
    let scale = 0
    for (; ; end++) {
      code = text.charCodeAt(end)
      if (code >= ZERO && code <= NINE) {
        digits = 10 * digits + (code - ZERO)
        scale *= 10
      } else if (code === POINT) scale = 1
      else break
    }
    if (code === LOWER_E || code === UPPER_E || end - start > EXACT_DIGITS) return this.#readSlowly(text, start)
    this.end = end
    const size = scale === 0 ? digits : digits / scale
    return negative ? -size : size
  }

  #readSlowly(text: string, start: number): number {
    NUMBER.lastIndex = start
    NUMBER.test(text)
    this.end = NUMBER.lastIndex
    return Number(text.slice(start, this.end))
  }
}
