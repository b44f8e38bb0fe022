// Checks the types, then runs ESLint. They share one program, so each type is worked out once.
import path from 'node:path';
import { ESLint } from 'eslint';
import ts from 'typescript';

process.chdir(path.dirname(import.meta.dirname));

const { config, error } = ts.readConfigFile('tsconfig.json', ts.sys.readFile);
const { fileNames, options, errors } = ts.parseJsonConfigFileContent(config, ts.sys, process.cwd());
const program = ts.createProgram({
  rootNames: fileNames,
  options: { ...options, noEmit: true },
  configFileParsingDiagnostics: error ? [error] : errors,
});
const typeErrors = ts.getPreEmitDiagnostics(program);
process.stdout.write(
  ts.formatDiagnostics(typeErrors, {
    getCanonicalFileName: (name) => name,
    getCurrentDirectory: ts.sys.getCurrentDirectory,
    getNewLine: () => ts.sys.newLine,
  }),
);

const eslint = new ESLint({
  overrideConfig: {
    files: config.include.map((folder) => `${folder}/**/*.{ts,tsx}`),
    languageOptions: { parserOptions: { projectService: false, programs: [program] } },
  },
});
const results = await eslint.lintFiles('.');
process.stdout.write(await (await eslint.loadFormatter()).format(results));
if (typeErrors.length > 0 || results.some(({ messages }) => messages.length > 0)) {
  process.exitCode = 1;
}
