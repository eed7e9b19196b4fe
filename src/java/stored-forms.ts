// Whoever imports this can store and read Java's values, which an album of any flavour can hold.
import './avro/stored-forms.ts'
import './values/stored-forms.ts'
