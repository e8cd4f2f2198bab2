import type { Row } from '@lynden/frame';
import { defineResult, type Loader, type Result, type ResultKind } from './result.js';
import * as saved from './saved.js';

/** Separate fits to the samples that the option `group` distinguishes. */
export interface Grouped<Fit extends Result> extends Result<`${Fit['kind']}ByGroup`> {
  /** The fit of each sample, keyed by its label. Row indices in them refer to the whole table. */
  readonly groups: Readonly<Record<string, Fit>>;
  /** Whether every fit converged, where the method is iterative. */
  readonly converged?: boolean;
}

type GroupFields<Fit> = {
  groupColumn: saved.Codec<string>;
  groups: saved.Codec<Readonly<Record<string, Fit>>>;
};

export function groupedResult<Fit extends Result>(
  single: Loader<Fit>,
): ResultKind<Grouped<Fit>, GroupFields<Fit>, never> {
  return defineResult<Grouped<Result>, GroupFields<Result>>({
    kind: `${single.kind}ByGroup`,
    fields: { groupColumn: saved.text, groups: saved.record<Result>(single) },
    build({ groups }) {
      const fits = Object.values(groups) as { converged?: boolean }[];
      const isIterative = fits.some((fit) => 'converged' in fit);
      return { groups, converged: isIterative ? fits.every((fit) => fit.converged) : undefined };
    },
    report: (_, { groupColumn, groups }) => ({
      title: `Separate fits by ${groupColumn}`,
      body: Object.entries(groups).map(
        ([label, fit]) => `── ${groupColumn} = ${label} ──\n\n${fit.summary()}`,
      ),
    }),
    tidy: ({ groups }) =>
      Object.entries(groups).flatMap(([group, fit]) =>
        fit
          .tidy()
          .toRows()
          .map((row): Row => ({ group, ...row })),
      ),
  }) as unknown as ResultKind<Grouped<Fit>, GroupFields<Fit>, never>;
}
