-- These live for two minutes, and compressing them takes longer than writing them.
ALTER TABLE "commits" ALTER COLUMN "alert_ids" SET STORAGE EXTERNAL;
