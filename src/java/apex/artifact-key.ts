import { idOf, type KeyLike, NULL_NAME, NULL_VERSION } from '../../model/keys.ts'
import { addGetters, JavaObject } from '../values/java-object.ts'

/** A concept's key as logic sees it. */
export class ArtifactKey extends JavaObject {
  name: string
  version: string

  constructor({ name, version }: KeyLike = { name: NULL_NAME, version: NULL_VERSION }) {
    super()
    this.name = name
    this.version = version
  }

  get className(): string {
    return 'org.onap.policy.apex.model.basicmodel.concepts.AxArtifactKey'
  }

  get id(): string {
    return idOf(this)
  }

  get key(): ArtifactKey {
    return this
  }

  setName(name: unknown): void {
    this.name = String(name)
  }

  setVersion(version: unknown): void {
    this.version = String(version)
  }

  copyTo(target: ArtifactKey): ArtifactKey {
    target.name = this.name
    target.version = this.version
    return target
  }

  override equals(other: unknown): boolean {
    return other instanceof ArtifactKey && other.id === this.id
  }

  override toString(): string {
    return `AxArtifactKey:(name=${this.name},version=${this.version})`
  }

  override toJSON(): unknown {
    return { name: this.name, version: this.version }
  }
}
addGetters(ArtifactKey, ['name', 'version', 'id', 'key'])

/** A key that all executions share, and so none may change. */
export function sharedKey(key: KeyLike): ArtifactKey {
  const shared = new ArtifactKey(key)
  Object.freeze(shared)
  return shared
}
