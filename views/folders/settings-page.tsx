import type { FolderFormData } from '../../src/sources/folders/folder-form.js';
import { AdminLayout } from '../components/admin-layout.js';
import { Checkbox, Input } from '../components/fields.js';
import { Form, Submit } from '../components/form.js';
import { Empty } from '../components/notice.js';
import { useFrame, useOrgPath } from '../frame.js';
import { SettingsFields } from '../printing/settings-fields.js';

interface Props extends FolderFormData {
  path: string;
  /** The store's id of a folder that is not watched yet. */
  newId?: string;
  back: string;
}

/** First the printer, and then the settings that it has. */
export function FolderSettingsPage(props: Props) {
  const { printers, printer, choices, settings, floodLimit, newId, back } = props;
  const { path, refused } = useFrame();
  const withPrinter = (id: string) =>
    `${path}?${String(new URLSearchParams({ ...(newId && { folder: newId }), printer: id }))}`;
  const {
    copies = 1,
    pages = '',
    pagesPerSheet = 1,
    orientation = 'auto',
    scale = 'fit',
  } = settings;
  return (
    <AdminLayout
      title={printer ? 'How files print' : 'Choose a printer'}
      lead={['For files added to “', <bdi>{props.path}</bdi>, '”.']}
      styles={['folders.css']}
    >
      {printers.length === 0 && (
        <Empty title="No org-wide printer">
          A folder prints for the whole organization.{' '}
          <a href={`${useOrgPath()}/admin/printers`}>Add a printer</a>, then come back.
        </Empty>
      )}
      {!printer && printers.length > 0 && (
        <ul class="card rows">
          {printers.map(({ id, name, providerName, location }) => (
            <li>
              <a href={withPrinter(id)}>{name}</a>
              <small>{[providerName, location].filter(Boolean).join(' · ')}</small>
            </li>
          ))}
        </ul>
      )}
      {printer && (
        <Form class="card folder-form" hidden={{ folder: newId, printer: printer.id }}>
          <p class="spread">
            <strong>{printer.name}</strong>
            {printers.length > 1 && <a href={withPrinter('')}>Choose another printer</a>}
          </p>
          <SettingsFields
            typed={{ copies: String(copies), pages }}
            settings={{ choices: {}, copies, pages, pagesPerSheet, orientation, scale }}
            choices={choices}
            files={[]}
            errors={refused?.errors ?? {}}
            maxCopies={printer.capabilities.maxCopies}
          />
          <Checkbox
            name="printsNewVersions"
            label="Print new versions"
            checked={props.printsNewVersions}
            hint="A file that is edited or overwritten prints again, a minute or more after its last change. Otherwise the new version is only listed."
          />
          <Input
            name="floodLimit"
            label="Most files in 10 minutes"
            type="number"
            min={1}
            value={floodLimit}
            hint="When more arrive, the folder pauses and asks you whether to print them."
          />
          <p class="actions">
            <Submit label={newId ? 'Start watching' : 'Save'} />
            <a class="button quiet" href={back}>
              Cancel
            </a>
          </p>
        </Form>
      )}
    </AdminLayout>
  );
}
