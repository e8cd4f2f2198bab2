// Apart from the code that reads it, whose declarations would make users install Node's types.

/** A path, a `file:` URL, the bytes of a file, or a stream of them such as `process.stdin`. */
export type TableSource =
  string | { readonly href: string } | Uint8Array | AsyncIterable<Uint8Array | string>;
