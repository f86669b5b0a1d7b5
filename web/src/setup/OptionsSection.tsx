/** The study's name, chemistry, maps and standards, and any other key of a scenario. */
import { useQuery } from "../api/hooks";
import type { Bounds } from "../api/types";
import { describePixels, MAP_CELLS } from "../scenario/maps";
import { Icon } from "../widgets/Icon";
import { Select } from "../widgets/Select";
import { CHEMISTRY, draft } from "./draft";
import { Entry, Section, TextEntry } from "./inputs";
import { authorityOf, describeLevel, describeStandard, getStandards } from "./standards";
import type { Study } from "./study";

export function OptionsSection({ study, bounds }: { study: Study; bounds: Bounds }) {
  const { standards, settings } = study;
  const known = useQuery("standards", 0, getStandards).data ?? {};
  const inFull = (name: string) =>
    describeStandard(name) + (name in known ? `: ${describeLevel(known[name])}` : "");
  return (
    <Section label="Options">
      <div class="entries">
        <TextEntry
          label="Name of the study"
          value={study.name}
          onChange={(name) => draft.set({ name })}
        />
        <Entry label="Chemistry">
          <Select
            options={Object.keys(CHEMISTRY)}
            textOf={(key) => CHEMISTRY[key as Study["chemistry"]]}
            value={study.chemistry}
            onChoose={(key) => draft.set({ chemistry: key as Study["chemistry"] })}
          />
        </Entry>
        <Entry label="Maps of results">
          <Select
            options={MAP_CELLS.map(String)}
            textOf={(cells) => describePixels(bounds, Number(cells))}
            value={String(study.map_cells ?? MAP_CELLS[0])}
            onChoose={(cells) => draft.set({ map_cells: Number(cells) })}
          />
        </Entry>
        <Entry label="Standards to meet">
          <Select
            class="standards"
            options={["", ...Object.keys(known).filter((name) => !standards.includes(name))]}
            textOf={(name) => (name ? inFull(name) : "Add…")}
            groupOf={authorityOf}
            value=""
            onChoose={(name) => draft.set({ standards: [...standards, name] })}
          />
        </Entry>
        {standards.map((name) => (
          <button
            key={name}
            class="standard"
            aria-label={`Remove ${describeStandard(name)}`}
            onClick={() => draft.set({ standards: standards.filter((other) => other !== name) })}
          >
            {inFull(name)}
            <Icon shape="close" />
          </button>
        ))}
      </div>
      <Entry label="Other settings: any key of a scenario, one on each line">
        <textarea
          rows={Math.max(2, settings.split("\n").length)}
          spellcheck={false}
          placeholder="weather.roughness_m = 0.5"
          value={settings}
          onInput={(event) => draft.set({ settings: event.currentTarget.value })}
        />
      </Entry>
    </Section>
  );
}
