import type { ComponentProps } from 'react'

const PATHS = {
  logo: 'M8 3v4m0 0-3.5 5.5M8 7l3.5 5.5',
  state: 'M4.5 3h7a2 2 0 0 1 2 2v6a2 2 0 0 1-2 2h-7a2 2 0 0 1-2-2V5a2 2 0 0 1 2-2Zm-2 3.5h11',
  event: 'M9 1.8 3.5 9h4L7 14.2 12.5 7h-4Z',
  album: 'M3 4c0-2.4 10-2.4 10 0S3 6.4 3 4Zm0 0v8c0 2.4 10 2.4 10 0V4M3 8c0 2.4 10 2.4 10 0',
  timer: 'M8 3.5a5.2 5.2 0 1 0 .01 0ZM8 6v3l1.8 1M6.5 1.5h3',
  window: 'M3.5 3H2v10h1.5m9-10H14v10h-1.5M5.5 10.5v-2m2.5 2v-5m2.5 5V7',
  service: 'M2.5 5.5h10L10 3m3.5 7.5h-10L6 13',
  operation: 'M8 2a6 6 0 1 0 .01 0ZM6.8 5.6v4.8L10.6 8Z',
  end: 'M8 3a5 5 0 1 0 .01 0ZM4.5 11.5l7-7',
  add: 'M8 3v10M3 8h10',
  less: 'M3 8h10',
  fit: 'M2.5 6V2.5H6m4 0h3.5V6m0 4v3.5H10m-4 0H2.5V10',
  close: 'm4 4 8 8m0-8-8 8',
  check: 'm3 8.5 3.2 3.2L13 4.8',
  alert: 'M8 2 1.8 13.3h12.4ZM8 6.5v3m0 1.9v.1',
  info: 'M8 2a6 6 0 1 0 .01 0ZM8 7.5V11m0-6v.1',
  lock: 'M3.5 7h9v6.5h-9Zm2 0V5a2.5 2.5 0 0 1 5 0v2',
  file: 'M4 2h5l3.5 3.5V14H4Zm5 0v3.5h3.5',
  code: 'm5.5 4.5-3.5 3.5 3.5 3.5m5-7L14 8l-3.5 3.5',
  search: 'M7 2.5a4.5 4.5 0 1 0 .01 0Zm3.3 7.8L14 14',
  play: 'M4.5 3v10L13 8Z',
  back: 'M10 3.5 5.5 8l4.5 4.5',
  up: 'M3.5 10 8 5.5l4.5 4.5',
  down: 'M3.5 6 8 10.5 12.5 6',
  on: 'M6 3.5 10.5 8 6 12.5',
  sun: 'M8 5.2a2.8 2.8 0 1 0 .01 0ZM8 1.5v1m0 11v1M1.5 8h1m11 0h1M3.4 3.4l.7.7m7.8 7.8.7.7m0-9.2-.7.7m-7.8 7.8-.7.7',
  moon: 'M13.5 9.5A5.8 5.8 0 0 1 6.5 2.5a5.8 5.8 0 1 0 7 7Z',
}

export type IconName = keyof typeof PATHS

export function Icon({ name }: { name: IconName }) {
  return (
    <svg className={`icon icon-${name}`} viewBox="0 0 16 16" aria-hidden="true">
      <path d={PATHS[name]} />
    </svg>
  )
}

export function IconButton({ icon, label, ...rest }: { icon: IconName; label: string } & ComponentProps<'button'>) {
  return (
    <button type="button" className="quiet square" aria-label={label} title={label} {...rest}>
      <Icon name={icon} />
    </button>
  )
}
