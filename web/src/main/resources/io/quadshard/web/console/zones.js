// The queries that a stored shape can be the region of.

import { present } from './answer.js';
import { actions, button, element, paragraph, row, table } from './dom.js';
import { editButton } from './editor.js';
import { offerForRecords, recordLink } from './inspect.js';
import { askRegion } from './queries.js';
import { state } from './state.js';
import { counted, grouped } from './words.js';

const MOST_ZONES = 500;

/** Counts another collection's records in each shape of the one that is shown, the fullest first. */
function askZones(collection) {
  const { collection: zones, where: zoneWhere } = state;
  present(`${collection} in each zone`, {}, async (ask) => {
    const { counts } = await ask('CountZones', { collection, zones, zoneWhere });
    const fullest = counts.sort((a, b) => b.count - a.count).slice(0, MOST_ZONES);
    return {
      content: [
        counts.length > MOST_ZONES && paragraph(`The fullest ${MOST_ZONES} of ${counted(counts.length, 'zone')}.`, 'quiet'),
        table(['Zone', 'Records'], fullest.map(({ zone, count }) => row([recordLink({ id: zone }), grouped(count)]))),
      ],
    };
  });
}

function zoneActions(record) {
  const { space: own } = state.collections.find(({ name }) => name === state.collection);
  const others = state.collections.filter(({ name, space }) => name !== state.collection && space === own);
  const choice = element('select', { ariaLabel: 'Collection to count' }, ...others.map(({ name }) => element('option', {}, name)));
  return actions(
    button('What meets it', () => askRegion(`shape of ${record.id}`, { stored: { id: record.id } }, record)),
    editButton(record),
    others.length > 0 && choice,
    others.length > 0 && button('Count in each zone', () => askZones(choice.value)));
}

offerForRecords((record) => record.bounds && zoneActions(record));
