/** The dialog that sets up a study: the form, the server's review of it, and the start. */
import { useRequest } from "../api/hooks";
import type { Session } from "../api/session";
import { isLayerFile } from "../basemap/layers";
import { openRun, runAtFullSpeed } from "../state/pace";
import { Dialog } from "../widgets/Dialog";
import { ErrorMessage } from "../widgets/ErrorMessage";
import { draft } from "./draft";
import { sendFile, uploadsOf } from "./files";
import { FilesSection } from "./FilesSection";
import { ItemsSection } from "./ItemsSection";
import { inFormTerms } from "./messages";
import { OptionsSection } from "./OptionsSection";
import { PlaceSection } from "./PlaceSection";
import { describeCost, Review } from "./Review";
import { useSite, type Site } from "./useSite";
import { useStudy } from "./useStudy";
import { WeatherSection } from "./WeatherSection";
import "../styles/setup.css";

interface Props {
  session: Session;
  onClose: () => void;
  onStarted?: () => void;
}

/** Where a refusal ends by naming a key and its possible values, a button sets each. */
function Remedies({ refusal }: { refusal: string }) {
  const [, key, values] = /set ([\w.]+) to ((?:"[^"]+"(?:,? or |, )?)+)$/.exec(refusal) ?? [];
  const add = (line: string) => draft.set({ settings: `${draft.state.settings}\n${line}`.trim() });
  return (
    <div class="entries">
      {values?.match(/"[^"]+"/g)?.map((value) => (
        <button key={value} onClick={() => add(`${key} = ${value}`)}>
          Use {value.slice(1, -1)}
        </button>
      ))}
    </div>
  );
}

async function addFiles(files: File[], { baseMap }: Site) {
  const sent = await Promise.all(files.filter((file) => !isLayerFile(file)).map(sendFile));
  const kept = draft.state.files.filter(({ name }) => sent.every((file) => file.name !== name));
  draft.setFiles([...kept, ...sent]);
  const layers = files.filter(isLayerFile);
  if (layers.length > 0 && !baseMap)
    throw new Error(`Choose the place first, and then add ${layers[0].name} to its map.`);
  await baseMap?.layers.add(layers);
}

export function NewStudy({ session, onClose, onStarted }: Props) {
  const state = useStudy();
  const { study, scenario, lacks, check, error, pending } = state;
  const site = useSite(state);
  const schema = session.state.schema!;
  const [sending, starting] = [useRequest(), useRequest()];
  const add = (files: File[]) => sending.submit(() => addFiles(files, site));
  const refusal = error ?? starting.error;
  const cost = check && describeCost(check);

  async function start(paused: boolean) {
    const begin = paused ? openRun : runAtFullSpeed;
    await begin(session, JSON.stringify(scenario), uploadsOf(study.files));
    onClose();
    onStarted?.();
  }
  return (
    <Dialog title="New study" onClose={onClose}>
      <div
        class="setup"
        onDragOver={(event) => event.preventDefault()}
        onDrop={(event) => {
          if (!event.dataTransfer?.files.length) return;
          event.preventDefault();
          add([...event.dataTransfer.files]);
        }}
      >
        <div class="form">
          <div class="setting">
            <PlaceSection study={study} />
            <FilesSection
              files={study.files}
              isSending={sending.pending}
              error={sending.error}
              onAdd={add}
            />
            <WeatherSection study={study} />
          </div>
          <ItemsSection {...{ state, site, schema }} />
          <OptionsSection study={study} bounds={site.bounds} />
        </div>
        <div class="review" role="region" aria-label="Review" aria-busy={pending} tabIndex={0}>
          {check ? (
            <Review {...{ study, check }} terrain={site.baseMap?.terrain} />
          ) : (
            <p class="hint">
              Before you start, this shows what was read, the wind rose and what is assumed.
            </p>
          )}
        </div>
        <footer>
          <ErrorMessage text={refusal && inFormTerms(refusal, study, scenario)} />
          {error && !pending && <Remedies refusal={error} />}
          <p role="status" aria-label="Expected cost">
            {lacks ?? <strong>{cost?.time ?? (pending && "Reading…")}</strong>}
            <small>{cost?.room}</small>
          </p>
          <button onClick={() => confirm("Empty the whole form?") && draft.clear()}>Clear</button>
          <fieldset
            class="entries"
            aria-label="Start"
            aria-busy={starting.pending}
            disabled={!check || !scenario || sending.pending || starting.pending}
          >
            <button
              title="To steer from the first step"
              onClick={() => starting.submit(() => start(true))}
            >
              Open paused
            </button>
            <button class="primary" onClick={() => starting.submit(() => start(false))}>
              Run
            </button>
          </fieldset>
        </footer>
      </div>
    </Dialog>
  );
}
