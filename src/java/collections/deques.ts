import { nonNull } from '../values/arguments.ts'
import { addAliases, addProperties } from '../values/java-object.ts'
import { JavaIterator, JavaList, noSuchElement } from './collections.ts'

/** A list that is also a `java.util.Deque`. */
export class LinkedList extends JavaList {
  override get className(): string {
    return 'java.util.LinkedList'
  }

  addFirst(item: unknown): boolean {
    return this.add(0, item)
  }

  addLast(item: unknown): boolean {
    return this.add(item)
  }

  getFirst(): unknown {
    return this.get(this.#end(0))
  }

  getLast(): unknown {
    return this.get(this.#end(this.size() - 1))
  }

  removeFirst(): unknown {
    return super.remove(this.#end(0))
  }

  removeLast(): unknown {
    return super.remove(this.#end(this.size() - 1))
  }

  peekFirst(): unknown {
    return this.isEmpty() ? null : this.getFirst()
  }

  peekLast(): unknown {
    return this.isEmpty() ? null : this.getLast()
  }

  pollFirst(): unknown {
    return this.isEmpty() ? null : this.removeFirst()
  }

  pollLast(): unknown {
    return this.isEmpty() ? null : this.removeLast()
  }

  removeFirstOccurrence(item: unknown): boolean {
    const index = this.indexOf(item)
    if (index >= 0) super.remove(index)
    return index >= 0
  }

  override remove(...args: [] | [unknown]): unknown {
    return args.length === 0 ? this.removeFirst() : super.remove(args[0])
  }

  descendingIterator(): JavaIterator {
    const items = this.toArray().reverse()
    return new JavaIterator(items, (_item, index) => super.remove(this.size() - 1 - index))
  }

  override clone(): LinkedList {
    return new LinkedList(this)
  }

  #end(index: number): number {
    if (this.isEmpty()) throw noSuchElement(`the ${this.className} is empty`)
    return index
  }
}
addProperties(LinkedList)
addAliases(LinkedList, {
  push: 'addFirst',
  offerFirst: 'addFirst',
  offer: 'addLast',
  offerLast: 'addLast',
  element: 'getFirst',
  pop: 'removeFirst',
  peek: 'peekFirst',
  poll: 'pollFirst',
})

export class ArrayDeque extends LinkedList {
  override get className(): string {
    return 'java.util.ArrayDeque'
  }

  override add(...args: [unknown] | [unknown, unknown]): boolean {
    nonNull(args.at(-1), 'an ArrayDeque cannot hold null')
    return super.add(...args)
  }

  /** A deque has no indexes, so a number is an element. */
  override remove(...args: [] | [unknown]): unknown {
    return args.length === 0 ? this.removeFirst() : this.removeFirstOccurrence(args[0])
  }

  override clone(): ArrayDeque {
    return new ArrayDeque(this)
  }
}
