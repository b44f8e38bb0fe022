import type { PrintPageData } from '../../src/printing/pages/print-page.service.js';
import type { Printer } from '../../src/printing/printers.service.js';
import { Form, FormContext } from '../components/form.js';
import { Layout } from '../components/layout.js';
import { Notice } from '../components/notice.js';
import { useFrame, useOrgPath } from '../frame.js';
import { DropZone } from './drop-zone.js';
import { FileList, WaitingFiles } from './file-list.js';
import { Preview, viewed } from './preview.js';
import { PrintSummary } from './print-summary.js';
import { NoPrinters, PrinterList } from './printer-list.js';
import { ReviewButton } from './review-button.js';
import { SettingsFields } from './settings-fields.js';
import { TimeFields } from './time-fields.js';

export function PrintPage(data: PrintPageData) {
  const connections = `${useOrgPath()}/connections`;
  const { printer, problems } = data;
  return (
    <Layout
      title="Print"
      width="wide"
      styles={['print.css', 'print-files.css', 'preview.css']}
      scripts={printer && ['print.js']}
    >
      {problems.map(({ message, needsReconnect }) => (
        <Notice tone="warn">
          {message} {needsReconnect && <a href={connections}>Go to Connections</a>}
        </Notice>
      ))}
      {printer ? <PrintForm {...data} printer={printer} /> : <NoPrinters {...data} />}
    </Layout>
  );
}

function PrintForm(data: PrintPageData & { printer: Printer }) {
  const { files, typed, printer, requestKey } = data;
  const errors = { ...data.errors, ...useFrame().refused?.errors };
  const shown = viewed(files, typed.view);
  return (
    <Form id="print" class="print" action={`${useOrgPath()}/print`} files hidden={{ requestKey }}>
      {/* The values shown are the fitted ones, which may differ from those that were sent. */}
      <FormContext value={{ id: 'print', refused: { message: '', errors, values: {} } }}>
        {/* Enter presses a form's first button. In a field, it should not use up paper. */}
        <ReviewButton id="refresh" hidden />
        <div id="documents">
          <FileList files={files} typed={typed} shownId={shown?.file.id} />
          <DropZone {...data} errors={errors} isEmpty={!shown} />
          {shown && <Preview {...shown} />}
          <WaitingFiles {...data} />
        </div>
        <div id="panel" class="card panel">
          <PrinterList {...data} chosen={printer} error={errors.printer} />
          <SettingsFields {...data} errors={errors} maxCopies={printer.capabilities.maxCopies} />
          <HoldField isRequired={printer.requiresHold} isChosen={typed.hold === 'on'} />
          <details
            id="later"
            open={typed.printAt !== undefined}
            hidden={printer.requiresHold && !typed.printAt}
          >
            <summary>Print later</summary>
            <TimeFields
              printAt={typed.printAt}
              timeZone={typed.timeZone}
              timeZones={data.timeZones}
            />
            <ReviewButton name="now" value="on" class="quiet" hidden={!typed.printAt}>
              Clear the time
            </ReviewButton>
          </details>
        </div>
        <PrintSummary {...data} />
      </FormContext>
    </Form>
  );
}

function HoldField({ isRequired, isChosen }: { isRequired: boolean; isChosen: boolean }) {
  return isRequired ? (
    <p id="hold-required" class="hold hint">
      This printer holds every job until you release it.
      {/* Keeps the member's own choice for when they pick another printer. */}
      {isChosen && <input type="hidden" name="hold" value="on" />}
    </p>
  ) : (
    <label id="hold" class="hold choice">
      <input type="checkbox" name="hold" value="on" checked={isChosen} />
      Hold until I release it
    </label>
  );
}
