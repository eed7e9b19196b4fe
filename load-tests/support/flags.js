import { InvalidArgumentError, Option } from 'commander'

export const DELIVERIES = ['at-least-once', 'exactly-once']

/** A flag that takes some of the choices, and otherwise means them all. */
export const some = (flags, help, choices) => new Option(flags, help).choices(choices).default(choices, 'all')

export function wholeNumber(text) {
  if (!/^[1-9]\d{0,8}$/.test(text)) throw new InvalidArgumentError('Give a whole number from 1.')
  return Number(text)
}
