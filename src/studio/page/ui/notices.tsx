// What stands in the place of content, or above it: empty, loading and failed.
import type { ReactNode } from 'react'
import type { Failure } from '../request.ts'
import { Icon, IconButton, type IconName } from './icon.tsx'
import { sentence } from './words.ts'

const ICONS = { info: 'info', warning: 'alert', error: 'alert', good: 'check' } as const

interface NoticeProps {
  readonly tone?: keyof typeof ICONS
  readonly icon?: IconName
  readonly actions?: ReactNode
  readonly children: ReactNode
}

export function Notice({ tone = 'info', icon = ICONS[tone], actions, children }: NoticeProps) {
  return (
    <div className={`notice ${tone}`} role={tone === 'error' ? 'alert' : 'status'}>
      <Icon name={icon} />
      <div className="words">{children}</div>
      {actions && <div className="row">{actions}</div>}
    </div>
  )
}

export function FailureNotice({ failure, dismiss }: { failure: Failure | undefined; dismiss?(): void }) {
  if (!failure) return null
  return (
    <Notice tone="error" actions={dismiss && <IconButton icon="close" label="Dismiss" onClick={dismiss} />}>
      {sentence(failure.message)} {failure.hint && sentence(failure.hint)}
    </Notice>
  )
}

export function Empty({ icon, title, children }: { icon: IconName; title: string; children?: ReactNode }) {
  return (
    <div className="empty">
      <span className="emblem">
        <Icon name={icon} />
      </span>
      <h2>{title}</h2>
      {children}
    </div>
  )
}

export function Loading({ children }: { children: ReactNode }) {
  return (
    <div className="empty loading" role="status">
      <span className="spinner" />
      <p>{children}</p>
    </div>
  )
}
