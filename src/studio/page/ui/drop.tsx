// Two ways to hand the page a file.
import { type ReactNode, useRef, useState } from 'react'

interface Props {
  onFile(file: File): void
  readonly children: ReactNode
}

export function DropArea({ onFile, invitation, children }: Props & { invitation: string }) {
  const [isOver, setOver] = useState(false)
  return (
    // biome-ignore lint/a11y/noStaticElementInteractions: a FileButton does the same by keyboard
    <div
      className="drop-area"
      data-invitation={isOver ? invitation : undefined}
      onDragOver={({ dataTransfer }) => setOver(dataTransfer.types.includes('Files'))}
      onDragLeave={() => setOver(false)}
      onDrop={({ dataTransfer: { files } }) => {
        setOver(false)
        if (files[0]) onFile(files[0])
      }}
    >
      {children}
    </div>
  )
}

export function FileButton({ onFile, children }: Props) {
  const input = useRef<HTMLInputElement>(null)
  return (
    <>
      <button type="button" onClick={() => input.current?.click()}>
        {children}
      </button>
      <input
        ref={input}
        type="file"
        hidden
        onChange={({ target }) => {
          if (target.files?.[0]) onFile(target.files[0])
          target.value = ''
        }}
      />
    </>
  )
}
