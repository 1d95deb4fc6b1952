//! `/onboard availability list`.

use crate::features::prelude::*;
use crate::people::regions;
use crate::people::regions::suggest_regions;

/// List the members who have room for a newcomer
#[poise::command(slash_command, custom_data = "Tier::Representative")]
pub async fn list(
    context: Context<'_>,
    #[description = "Only this region"]
    #[autocomplete = "suggest_regions"]
    region: Option<String>,
) -> Result<()> {
    let call = Call::begin(context).await?;
    call.list(|reader| {
        let text = availability(reader, region.as_deref())?;
        Ok(List::new("🤝 Onboarding availability", text).into())
    })
    .await
}

fn availability(reader: &Reader, region: Option<&str>) -> Result<String> {
    reader.records.require(&[person::REMAINING_CAPACITY])?;
    let region =
        region.map(|typed| choose_from(&regions::all(reader), typed, "a region")).transpose()?;
    let slots = |person: &Person| {
        person.remaining_capacity().and_then(|slots| usize::try_from(slots).ok()).unwrap_or(0)
    };
    let in_region =
        |person: &Person| region.as_ref().is_none_or(|region| person.regions().contains(region));
    let mut available = reader
        .records
        .select(|person: &Person| person.is_vetted() && slots(person) > 0 && in_region(person));
    available.sort_by_key(|person| std::cmp::Reverse(slots(person)));

    let total = match &region {
        Some(region) => {
            let row = reader.records.select(|row: &RegionCapacity| row.region() == *region).pop();
            format!(
                "Open slots in {}: {}",
                escape(region),
                row.and_then(|row| row.remaining())
                    .map_or("unknown".into(), |slots| slots.to_string())
            )
        }
        None => {
            format!("Open slots: {}", available.iter().map(|person| slots(person)).sum::<usize>())
        }
    };
    let line = |person: &Arc<Person>| {
        let regions = list_or(person.regions().iter().map(|region| escape(region)), "no region");
        format!("\n{}: {} ({regions})", people::name(person), count(slots(person), "slot"))
    };
    Ok(format!("**{total}**{}", available.iter().map(line).collect::<String>()))
}
