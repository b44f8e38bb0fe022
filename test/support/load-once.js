// Jest loads every module afresh for each test file, which takes seconds and discards all that V8
// has compiled. This transformer leaves the build and the packages to Node, which loads each once
// for a worker, and gives the test file a module that passes their exports on.
import { createHash } from 'node:crypto';
import { createRequire } from 'node:module';

export const requireOnce = createRequire(import.meta.url);

function codeFor(source, file, { supportsDynamicImport, supportsStaticESM }) {
  // Jest also transforms what its own set-up requires, where there is no test file.
  if (!supportsDynamicImport) return source;
  const loaded = `requireOnce(${JSON.stringify(file)})`;
  if (!supportsStaticESM) return `module.exports = ${loaded};`;
  return Object.keys(requireOnce(file))
    .map((name, n) => `const _${n} = ${loaded}['${name}']; export { _${n} as '${name}' };`)
    .join('\n');
}

export default {
  process: (...args) => ({ code: codeFor(...args) }),
  getCacheKey: (...args) =>
    createHash('sha256')
      .update(codeFor(...args))
      .digest('hex'),
};
