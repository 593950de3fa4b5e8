//! Replaces a file so that a reader, or a crash, finds either the old contents or the new.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::Path;

use crate::report::printable;

pub fn save(path: &Path, text: &str) -> Result<(), String> {
    replace(path, text)
        .map_err(|error| format!("runlength: cannot save {}: {error}", printable(&path.display().to_string())))
}

/// Whether both name one existing file.
pub fn is_same_file(one: &Path, other: &Path) -> bool {
    fs::canonicalize(one).is_ok_and(|one| fs::canonicalize(other).is_ok_and(|other| one == other))
}

fn replace(path: &Path, text: &str) -> io::Result<()> {
    // A link stays a link, to the new contents.
    let path = fs::canonicalize(path).or_else(|_| std::path::absolute(path))?;
    let old = fs::metadata(&path).ok();
    let (Some(folder), true) = (path.parent(), old.as_ref().is_none_or(fs::Metadata::is_file)) else {
        return Err(io::Error::other("expected an ordinary file, found a folder or a device"));
    };
    // In the same folder, since a rename is atomic only within one file system.
    let moment = std::time::UNIX_EPOCH.elapsed().unwrap_or_default().as_nanos();
    let temporary = folder.join(format!(".runlength-{}-{moment}.tmp", std::process::id()));
    let mut file = File::create_new(&temporary)?;
    let written = old
        .map_or(Ok(()), |old| file.set_permissions(old.permissions()))
        .and_then(|()| file.write_all(text.as_bytes()))
        .and_then(|()| file.sync_all());
    drop(file);
    written.and_then(|()| fs::rename(&temporary, &path)).inspect_err(|_| drop(fs::remove_file(&temporary)))?;
    // Makes the rename last through a power cut, on the systems that can sync a folder.
    drop(File::open(folder).and_then(|folder| folder.sync_all()));
    Ok(())
}
