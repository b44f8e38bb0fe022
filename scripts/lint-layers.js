// An ESLint rule that keeps imports running one way, which also rules out cycles between features.
import path from 'node:path';

/** The folders of `src/`, low to high. Each imports only itself and those on earlier lines. */
const LAYERS = [
  ['generated'],
  ['platform'],
  ['providers'],
  ['ipp'],
  ['audit'],
  ['organizations'],
  ['identity'],
  ['connections', 'documents'],
  ['printing'],
  ['partners', 'sources', 'scanning', 'devices', 'agent'],
  ['admin'],
  ['cli'],
];

const KNOWS_OAUTH = /^src\/printing\/(transports\/|notifications\/|printing\.module)/;

const ROOT = path.dirname(import.meta.dirname);
const rank = (feature) => LAYERS.findIndex((layer) => layer.includes(feature));

function locate(file) {
  const segments = path.relative(ROOT, file).split(path.sep);
  // Files directly in `src/` assemble the application, as the commands do.
  const feature = segments.length > 2 ? segments[1] : 'cli';
  return { area: segments[0], feature, file: segments.join('/') };
}

function objection(from, to, typesOnly) {
  if (from.area === to.area && from.area !== 'src') return undefined;
  if (to.area === 'views') return undefined;
  if (to.area === 'sandbox') {
    if (from.file.startsWith('src/cli/demo')) return undefined;
    return 'Only the demo command and tests import the sandbox.';
  }
  if (to.area !== 'src') return `Nothing in ${to.area} is part of the build.`;
  if (from.area === 'sandbox') return 'The sandbox imports nothing from src: it is a witness.';
  if (from.area === 'views') return typesOnly ? undefined : 'Views import only types from src.';

  if (from.feature === 'printing' && to.feature === 'connections' && !KNOWS_OAUTH.test(from.file)) {
    return 'Jobs know printers and transports. Only a transport knows connections.';
  }
  if (from.feature === to.feature) return undefined;
  const unplaced = [from.feature, to.feature].find((feature) => rank(feature) < 0);
  if (unplaced) return `Give src/${unplaced} its place in scripts/lint-layers.js.`;
  if (rank(to.feature) < rank(from.feature)) return undefined;
  return `Imports run one way: ${from.feature} may not import ${to.feature}.`;
}

export const layers = {
  meta: { type: 'problem', schema: [] },
  create(context) {
    function check(node) {
      const specifier = node.source?.value;
      if (typeof specifier !== 'string' || !specifier.startsWith('.')) return;
      const target = path.resolve(path.dirname(context.filename), specifier);
      const typesOnly =
        node.type === 'TSImportType' ||
        (node.importKind ?? node.exportKind) === 'type' ||
        (node.specifiers?.length > 0 && node.specifiers.every((one) => one.importKind === 'type'));
      const message = objection(locate(context.filename), locate(target), typesOnly);
      if (message) context.report({ node: node.source, message });
    }
    return {
      'ImportDeclaration, ImportExpression, TSImportType': check,
      'ExportAllDeclaration, ExportNamedDeclaration': check,
    };
  },
};
