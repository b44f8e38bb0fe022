import type { PrintPageData } from '../../src/printing/pages/print-page.service.js';
import { Submit } from '../components/form.js';
import { count } from '../components/values.js';
import { ReviewButton } from './review-button.js';

export function PrintSummary(data: PrintPageData) {
  const { files, settings, printer, typed, when, isHeld, allowance } = data;
  return (
    <div id="summary" class="summary">
      <p role="status">
        <strong>{totals(files, settings.copies)}</strong>
        <small class="clipped">{printer?.name}</small>
        {when && <small>{when}</small>}
        {allowance && (
          <small>
            {allowance.left.toLocaleString('en')} of {count(allowance.of, 'page')} left this month
          </small>
        )}
      </p>
      <ReviewButton class="without-script">Preview</ReviewButton>
      <Submit label={isHeld ? 'Hold' : typed.printAt ? 'Schedule' : 'Print'} />
    </div>
  );
}

function totals(files: PrintPageData['files'], copies: number): string {
  if (files.length === 0) return 'No file yet';
  if (files.some(({ output }) => !output)) return count(files.length, 'file');
  const total = (of: 'pages' | 'sheets') =>
    copies * files.reduce((sum, { output }) => sum + (output?.[of] ?? 0), 0);
  return `${count(total('pages'), 'page')} on ${count(total('sheets'), 'sheet')}`;
}
