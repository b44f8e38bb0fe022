import type { Poster } from '../../src/printing/release/poster.service.js';
import { Layout } from '../components/layout.js';
import { QrCode } from '../components/qr-code.js';

export function PosterPage({ name, location, url, printPageUrl }: Poster) {
  return (
    <Layout
      title="Poster"
      lead="Print this page and put it up at the printer. It fits one A4 or Letter sheet."
      styles={['poster.css']}
      scripts={['poster.js']}
    >
      <p>
        <button id="print-poster" type="button" class="primary" hidden>
          Print the poster
        </button>
      </p>
      <article class="poster">
        <h2>Scan to print your jobs</h2>
        <QrCode text={url} />
        <p class="place">
          <strong>{name}</strong>
          {location}
        </p>
        <ol>
          <li>Hold a job at {printPageUrl}</li>
          <li>Scan this code with your phone’s camera.</li>
          <li>Tap the button, and your jobs print here.</li>
        </ol>
        <p class="address">No phone? Release them under Jobs, or open {url}</p>
      </article>
    </Layout>
  );
}
