// A seed's transfers. Each may name any account, so all lanes contend.
import { createRandom } from './random.js'

const ACCOUNTS = 300
const LARGEST_AMOUNT = 500
/** No two transfers of a run have one number. */
const FIRST_NUMBER = { partition: 0, file: 1_000_000_000, listener: 2_000_000_000 }

/** Returns a function that makes the input's next transfer. Those of one teller must be applied in their order. */
export function createTransfers(seed, input) {
  const { below } = createRandom(seed, input)
  let n = FIRST_NUMBER[input]
  return (teller) => {
    const from = below(ACCOUNTS)
    const to = (from + 1 + below(ACCOUNTS - 1)) % ACCOUNTS
    return { n: n++, teller: `${input}-${teller}`, from: `a${from}`, to: `a${to}`, amount: 1 + below(LARGEST_AMOUNT) }
  }
}

/** The payer's account then exists only if this transfer was applied, and its turn says how often. */
export const withOwnPayer = (transfer) => ({ ...transfer, from: `own-${transfer.n}` })
