import { CHARSET_CLASSES } from './charsets.ts'
import type { JavaClass } from './java-class.ts'
import { LANG_CLASSES } from './lang.ts'

/** Every class of the JDK, and of the libraries around APEX, that logic can name. */
export const JDK_CLASSES: readonly JavaClass[] = [...LANG_CLASSES, ...CHARSET_CLASSES]
