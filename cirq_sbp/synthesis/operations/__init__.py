"""Operations that are built from several additions."""
