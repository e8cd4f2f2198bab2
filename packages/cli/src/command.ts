import type { OptionDefinitions } from '@lynden/frame/internal';

export interface Command {
  /** In kebab case. */
  readonly name: string;
  readonly description: string;
  readonly options: OptionDefinitions;
  help(): string;
  /** `respell` turns the library's names in a message into the command line's. */
  run(words: readonly string[], respell: (text: string) => string): Promise<void>;
}
